-- One row per model, tracked categories or variable of words, region, day, lead and cell of the
-- K x K table that has cases. Each model is on its own sample. Regions overlap: never sum
-- over them.
create or replace view category_counts as
with cuts as (
    select
        *,
        row_number() over (order by event) as cut
    from tracked_categories
),

cells as (
    select
        cuts.event, pair.model_id, site_lanes.group_id,
        pair.valid_time::date as day,
        pair.lead_seconds, pair.forecast_index, pair.observed_index,
        count(*) as n
    from
        category_pairs(
            (
                select
                    list(
                        category_cut(
                            tracked.variable_id, tracked.comparison, tracked.category_edges,
                            tracked.event_id
                        )
                        order by tracked.event
                    )
                from tracked_categories as tracked
            ),
            null, null
        ) as pair
    inner join cuts on pair.cut = cuts.cut
    inner join site_lanes on pair.site_id = site_lanes.site_id
    where cuts.category_edges is not null
    group by all
    union all
    select
        cuts.event, ready.model_id, ready.group_id,
        ready.valid_time::date as day,
        ready.lead_seconds, ready.forecast_index, ready.observed_index, ready.n
    from cuts
    inner join ready_made_categories as ready on cuts.event_id = ready.event_id
    where ready.n > 0
),

totals as (
    select
        cells.event, cells.model_id, group_regions.region, cells.day, cells.lead_seconds,
        cells.forecast_index, cells.observed_index,
        sum(cells.n) as n
    from cells
    inner join group_regions on cells.group_id = group_regions.group_id
    group by all
)

select
    models.name as model,
    totals.event, totals.region, totals.day,
    totals.lead_seconds / 3600 as lead_hours,
    cuts.category_names[totals.forecast_index] as forecast_category,
    cuts.category_names[totals.observed_index] as observed_category,
    totals.forecast_index, totals.observed_index, totals.n
from totals
inner join cuts on totals.event = cuts.event
inner join models on totals.model_id = models.id;
