-- For each window, the times of the samples inside it. With `has_start`, those at its start too.
with times as (
    select distinct valid_time from samples
)

select spans.window_start, spans.window_end, spans.stamp, times.valid_time
from times
inner join spans on times.valid_time between spans.window_start and spans.window_end
where has_start or times.valid_time > spans.window_start
