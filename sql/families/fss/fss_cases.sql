-- Internal: one row per stored case and window, in columns that can be summed.
--
-- Models are matched on event, region, time, lead, window and `edges`, which says how windows treat
-- the border of the grid.
create or replace view fss_cases as
select
    sums.event_id,
    sums.region_id,
    sums.valid_time,
    sums.lead_seconds,
    sums.window_size,
    sums.edges,
    sums.spacing_km,
    sums.model_id,
    bit_xor(models.signature) over (
        partition by
            sums.event_id, sums.region_id, sums.valid_time, sums.lead_seconds,
            sums.window_size, sums.edges
    ) as model_set,
    sums.windows,
    sums.squared_sum,
    sums.base_rate,
    case when sums.squared_sum is null then 0 else sums.squared_error end as squared_error,
    (sums.squared_sum is null)::integer as perfect_cases
from fss_values as sums
inner join models on sums.model_id = models.id
where sums.is_current;
