-- One row per forecast value that has an observation, both in the variable's units. An ensemble
-- has a row per member. Compare with a threshold through meets().
create or replace view pairs as
select
    models.name as model,
    variables.name as variable,
    sites.name as site,
    said.valid_time,
    said.valid_time - to_seconds(said.lead_seconds) as issue_time,
    said.lead_seconds / 3600 as lead_hours,
    reports.name as report,
    members.name as member,
    case when variables.kind != 'word' then coalesce(said.converted, said.value) end as forecast,
    case when variables.kind != 'word' then coalesce(seen.converted, seen.value) end as observed,
    word_of(variables.kind, said.value) as forecast_word,
    word_of(variables.kind, seen.value) as observed_word,
    variables.units
from any_forecast_values as said
inner join observation_values as seen
    on
        said.variable_id = seen.variable_id
        and said.site_id = seen.site_id
        and said.valid_time = seen.valid_time
        and said.report_id = seen.report_id
inner join models on said.model_id = models.id
inner join variables on said.variable_id = variables.id
inner join sites on said.site_id = sites.id
inner join reports on said.report_id = reports.id
left join members on said.member_id = members.id
where seen.is_current;
