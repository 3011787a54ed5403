-- One row per observation, and per model's forecast, of a variable at one site on some days.
--
-- An ensemble has its mean and its range. `event_question` says which event a probability is of.
with ensembles as (
    select
        model_id, valid_time, lead_seconds, report_id,
        sorted_members(amount, full_turn) as sorted
    from forecast_amounts(variable_and_days)
    where site_id = the_site and kind != 'probabilities'
    group by model_id, valid_time, lead_seconds, report_id
),

amounts as (
    select
        model_id, valid_time, lead_seconds, report_id,
        members_mean(sorted, full_turn) as amount,
        case when len(sorted) > 1 and full_turn is null then sorted[1] end as lowest,
        case when len(sorted) > 1 and full_turn is null then sorted[-1] end as highest,
        sorted[1] = sorted[-1] as is_one_value
    from ensembles
),

chances as (
    select model_id, valid_time, lead_seconds, report_id, probability
    from event_forecasts(event_question)
    where site_id = the_site and probability is not null
),

-- A forecast is repeated for each report of its time, and is wanted once.
said as (
    select distinct
        model_id, valid_time, lead_seconds, amount, lowest, highest, is_one_value, probability
    from amounts
    full join chances using (model_id, valid_time, lead_seconds, report_id) -- noqa: ST07
)

select * from said
union all by name
select valid_time, amount, true as is_one_value
from usable_values
where
    kind = 'observations' and variable_id = the_variable and site_id = the_site
    and on_days(valid_time, the_days)
