-- The given runs' cases as --round-issue would leave them, for each step that is tried.
--
-- Step 0 stands for the cases as they are.
with rounded as (
    select
        given_runs.*,
        tried.step,
        time_bucket(to_seconds(tried.step), given_runs.made_at, timestamp '1970-01-01') as start
    from given_runs
    cross join unnest(tried_steps) as tried (step)
)

select
    model_id, site_id, group_id, valid_time, made_at, step,
    epoch(valid_time - start)::bigint as lead_seconds
from rounded
qualify made_at = max(made_at) over (partition by step, model_id, site_id, start)
union all
select
    model_id, site_id, group_id, valid_time, made_at,
    0 as step,
    lead_seconds
from given_runs
