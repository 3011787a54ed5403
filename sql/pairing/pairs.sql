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
    case when variables.kind != 'word' then said.amount end as forecast,
    case when variables.kind != 'word' then seen.amount end as observed,
    word_of(variables.kind, said.amount) as forecast_word,
    word_of(variables.kind, seen.amount) as observed_word,
    variables.units,
    seen.made_at as observed_time
from forecasts_to_pair as said
inner join observations_to_pair as seen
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
where said.kind != 'probabilities';
