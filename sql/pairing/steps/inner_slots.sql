-- For each window, the times of the samples inside it. With `has_start`, those at its start too.
with times as (
    select distinct valid_time from samples
)

select
    spans.window_number, spans.window_start, times.valid_time,
    epoch(spans.window_end - times.valid_time) as to_end
from times
inner join spans on times.valid_time between spans.window_start and spans.window_end
where has_start or times.valid_time > spans.window_start
