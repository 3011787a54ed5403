-- A variable's stored values of one kind, each at the site that its own is an alias of.
select
    stored.* exclude (site_id),
    coalesce(merged.site_id, stored.site_id) as site_id,
    stored.site_id as given_site_id,
    'usable' as state
from stored_values as stored
left join merged_sites as merged on stored.site_id = merged.alias_id
where
    stored.variable_id = of_variable
    and stored.kind = of_kind
    and on_days(stored.valid_time, read_since, read_until)
