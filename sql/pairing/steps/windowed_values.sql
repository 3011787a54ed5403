-- The samples, each with its window. A forecast's window starts no earlier than its run.
select
    samples.*,
    slots.* exclude (valid_time)
from samples
inner join slots on samples.valid_time = slots.valid_time
where samples.run_time is null or samples.run_time <= slots.window_start
