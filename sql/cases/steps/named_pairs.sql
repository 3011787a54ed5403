-- The listed_pairs with their names and errors.
select
    pair.*,
    model_name as model,
    sites.name as site,
    nullif(reports.name, '') as report,
    shortest_way(pair.amount - pair.observed, full_turn) as error
from listed_pairs as pair
inner join sites on pair.site_id = sites.id
inner join reports on pair.report_id = reports.id
