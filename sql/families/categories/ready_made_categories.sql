-- Internal: one row per cell of a ready-made K x K table, matched as in ready_made_counts.
create or replace view ready_made_categories as
with tables as (
    select
        given.event_id, given.valid_time, given.lead_seconds,
        -given.region_id as group_id,
        bit_xor(models.signature) over (
            partition by given.event_id, given.region_id, given.valid_time, given.lead_seconds
        ) as model_set,
        given.model_id,
        round(sqrt(len(given.cells)))::integer as category_count,
        unnest(range(len(given.cells)))::integer as place,
        unnest(given.cells) as n
    from category_values as given
    inner join models on given.model_id = models.id
    where given.is_current
)

select
    event_id, valid_time, lead_seconds, group_id, model_set, model_id, category_count,
    place // category_count + 1 as forecast_index,
    place % category_count + 1 as observed_index,
    n
from tables;
