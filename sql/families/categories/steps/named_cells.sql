-- One row per model, group and cell of the K x K table, with zeros for those that have no case.
--
-- `every_category` lists each event's categories: `of_event`, `nth` and `category_name`.
with lines as (
    select distinct model_keys from sampled
),

cells as (
    select model_keys, forecast_index, observed_index, n from sampled
    union all
    select
        model_keys,
        said.nth as forecast_index,
        seen.nth as observed_index,
        0 as n
    from lines
    inner join every_category as said on event = said.of_event
    inner join every_category as seen on event = seen.of_event
)

select
    model_keys, forecast_index, observed_index,
    said.category_name as forecast_category,
    seen.category_name as observed_category,
    sum(n) as n
from cells
inner join every_category as said on event = said.of_event and forecast_index = said.nth
inner join every_category as seen on event = seen.of_event and observed_index = seen.nth
group by all
