-- The samples, each with its window and its lead to that window's end.
--
-- A forecast's window starts no earlier than its run. Each key slows the grouping that follows, so
-- `series_keys` names only those that vary, and `series_columns` gives the rest as constants.
select
    samples.model_id, samples.member_id, samples.site_id, samples.report_id,
    case when of_kind != 'observations' then samples.made_at end as run_time,
    slots.window_number,
    slots.to_end,
    (epoch_us(slots.valid_time) - epoch_us(slots.window_start)) / 1e6 as from_start,
    samples.lead_seconds + slots.to_end::integer as lead_seconds,
    samples.made_at, samples.amount
from samples
inner join slots on samples.valid_time = slots.valid_time
where of_kind = 'observations' or samples.made_at <= slots.window_start
