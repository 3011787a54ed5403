-- The candidates with their issue times rounded down, each by the step of its load.
--
-- A run goes whole if a later one in its step shares a site with it. Sites that are fetched one
-- by one, minutes apart, all stay. Steps of whole days, and their leads, follow the load's clock.
with runs as (
    select distinct model_id, site_id, made_at, load_id from candidates
),

on_clock as (
    select
        runs.*,
        readings.issue_zone,
        readings.issue_shift,
        time_bucket(
            to_seconds(readings.issue_step_seconds),
            local_time(runs.made_at, readings.issue_zone, readings.issue_shift),
            timestamp '1970-01-01'
        ) as step_start
    from runs
    inner join readings on runs.load_id = readings.load_id
),

outrun as (
    select distinct model_id, made_at from on_clock
    qualify
        made_at < max(made_at) over (
            partition by
                model_id, site_id, coalesce(utc_time(step_start, issue_zone, issue_shift), made_at)
        )
),

latest as (
    select on_clock.* from on_clock
    anti join outrun on on_clock.model_id = outrun.model_id and on_clock.made_at = outrun.made_at
)

select
    candidates.* exclude (lead_seconds),
    case
        when latest.step_start is null then candidates.lead_seconds
        when latest.issue_zone = 'UTC'
            then epoch(candidates.valid_time - latest.step_start) + latest.issue_shift
        else epoch(local_time(candidates.valid_time, latest.issue_zone, 0) - latest.step_start)
    end::integer as lead_seconds
from candidates
inner join latest
    on
        candidates.model_id = latest.model_id
        and candidates.site_id = latest.site_id
        and candidates.made_at = latest.made_at
        and candidates.load_id = latest.load_id
where on_days(candidates.valid_time, since, until)
