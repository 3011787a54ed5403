-- One row per model, tracked categories or variable of words, and region: the scores of the K x K
-- table. Each model is on its own sample.
create or replace view category_scores as
with cells as (
    select
        model, event, region, forecast_index, observed_index,
        sum(n) as n
    from category_counts
    group by all
),

categories as (
    select
        event, is_ordered,
        unnest(range(1, len(category_names) + 1)) as category
    from tracked_categories
),

tables as (
    select
        cells.model, cells.event, cells.region, categories.is_ordered,
        sum(cells.n) as n,
        unnest(
            category_tables(
                categories.category, cells.forecast_index, cells.observed_index, cells.n
            )
        )
    from cells
    inner join categories on cells.event = categories.event
    group by cells.model, cells.event, cells.region, categories.is_ordered, categories.category
)

select
    model, event, region,
    max(n) as n
    -- for each score whose family is categories: , {call} as {name}
from tables
group by model, event, region;
