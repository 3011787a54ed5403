-- The listed_pairs with their amounts and names. A stated probability has no forecast amount.
with said as (
    select * from forecast_pairs
    where model_id in (listed_models)
)

select
    pair.*,
    sites.name as site,
    reports.name as report,
    said.amount as forecast,
    seen.observed,
    shortest_way(said.amount - seen.observed, full_turn) as error
from listed_pairs as pair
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
inner join sites on pair.site_id = sites.id
inner join reports on pair.report_id = reports.id
