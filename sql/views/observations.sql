-- One row per observation, as it was given.
create or replace view observations as
select
    variables.name as variable,
    sites.name as site,
    given.valid_time,
    reports.name as report,
    case when variables.kind != 'word' then given.value end as observed,
    word_of(variables.kind, given.value) as observed_word,
    nullif(units.name, '') as units,
    given.load_id
from observation_values as given
inner join variables on given.variable_id = variables.id
inner join sites on given.site_id = sites.id
inner join reports on given.report_id = reports.id
inner join units on given.unit_id = units.id
where given.is_current;
