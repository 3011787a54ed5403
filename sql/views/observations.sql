-- One row per observation, in the units that it was given in. Aliases are applied, and gross
-- errors are left out. A derived value has no load.
create or replace view observations as
select
    variables.name as variable,
    sites.name as site,
    given.valid_time,
    reports.name as report,
    case when variables.kind != 'word' then coalesce(given.value, given.amount) end as observed,
    word_of(variables.kind, given.value) as observed_word,
    nullif(coalesce(units.name, variables.units), '') as units,
    given.load_id
from usable_values as given
inner join variables on given.variable_id = variables.id
inner join sites on given.site_id = sites.id
inner join reports on given.report_id = reports.id
left join units on given.unit_id = units.id
where given.kind = 'observations';
