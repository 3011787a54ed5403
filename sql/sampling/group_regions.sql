-- Internal: one row per group of the kept counts and region that it is in.
create or replace view group_regions as
with memberships as (
    select
        id as group_id,
        unnest(list_append(region_ids, 0)) as region_id
    from site_groups
    union all
    select
        -id as group_id,
        id as region_id
    from regions
)

select
    memberships.group_id,
    regions.name as region
from memberships
inner join regions on memberships.region_id = regions.id;
