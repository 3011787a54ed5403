-- One row per forecast value, in the units that it was given in. An ensemble has a row per member.
-- Aliases and rounded issue times are applied. A derived value has no load.
create or replace view forecasts as
select
    models.name as model,
    variables.name as variable,
    sites.name as site,
    given.valid_time,
    given.valid_time - to_seconds(given.lead_seconds) as issue_time,
    given.lead_seconds / 3600 as lead_hours,
    reports.name as report,
    members.name as member,
    case when variables.kind != 'word' then coalesce(given.value, given.amount) end as forecast,
    word_of(variables.kind, given.value) as forecast_word,
    nullif(coalesce(units.name, variables.units), '') as units,
    given.load_id
from usable_values as given
inner join models on given.model_id = models.id
inner join variables on given.variable_id = variables.id
inner join sites on given.site_id = sites.id
inner join reports on given.report_id = reports.id
left join units on given.unit_id = units.id
left join members on given.member_id = members.id
where given.kind = 'forecasts' or given.kind = 'members';
