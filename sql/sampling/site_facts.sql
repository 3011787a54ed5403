-- Internal: one row per site and coordinate or label. What a site lacks comes from its aliases.
create or replace view site_facts as
with given as (
    select
        site_id, coordinate, value as number,
        null::varchar as label,
        null::varchar as value
    from site_coordinate_values
    where is_current
    union all by name
    select site_id, label, value from site_label_values
    where is_current
)

select
    coalesce(merged.site_id, given.site_id) as site_id,
    given.coordinate, given.number, given.label, given.value
from given
inner join sites on given.site_id = sites.id
left join merged_sites as merged on given.site_id = merged.alias_id
qualify
    row_number() over (
        partition by coalesce(merged.site_id, given.site_id), given.coordinate, given.label
        order by merged.site_id is not null asc, sites.name asc
    ) = 1;
