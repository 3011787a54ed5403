-- The own_pairs of an event or of categories, with their amounts. A stated probability has none.
with said as (
    select * from forecast_pairs
    where model_id in (listed_models)
)

select
    pair.*,
    said.amount,
    seen.observed
from own_pairs as pair
inner join observed_amounts(variable_and_days) as seen
    on
        pair.site_id = seen.site_id
        and pair.valid_time = seen.valid_time
        and pair.report_id = seen.report_id
left join said
    on
        pair.model_id = said.model_id
        and pair.site_id = said.site_id
        and pair.valid_time = said.valid_time
        and pair.report_id = said.report_id
        and pair.lead_seconds = said.lead_seconds
