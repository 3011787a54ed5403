-- Internal: one row per ready-made table, or per bin of a table of probabilities.
--
-- Models are matched on event, region, time and lead. Regions may overlap, so a table that
-- names one is in that region alone, and not in `all`.
create or replace view ready_made_counts as
with bins as (
    select
        binned.event_id, binned.region_id, binned.valid_time, binned.lead_seconds, binned.model_id,
        unnest(binned.probabilities) as probability,
        unnest(binned.observed_yes) as happened,
        unnest(binned.observed_no) as did_not
    from binned_values as binned
    where binned.is_current
),

tables as (
    select
        event_id, region_id, valid_time, lead_seconds, model_id,
        null::double as probability,
        hits, misses, false_alarms, correct_negatives
    from count_values
    where is_current
    union all
    select
        event_id, region_id, valid_time, lead_seconds, model_id, probability,
        unnest(table_cells(meets(probability, '>=', default_cutoff()), happened, did_not))
    from bins
)

select
    tables.event_id, tables.valid_time, tables.lead_seconds,
    -tables.region_id as group_id,
    bit_xor(distinct models.signature) over (
        partition by tables.event_id, tables.region_id, tables.valid_time, tables.lead_seconds
    ) as model_set,
    tables.model_id, tables.probability,
    tables.hits, tables.misses, tables.false_alarms, tables.correct_negatives
from tables
inner join models on tables.model_id = models.id;
