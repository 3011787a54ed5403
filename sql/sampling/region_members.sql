-- Internal: one row per site and region that a file or a box puts it in.
create or replace view region_members as
select
    coalesce(merged.site_id, listed.site_id) as site_id,
    listed.region_id
from listed_regions as listed
left join merged_sites as merged on listed.site_id = merged.alias_id
where listed.region_id != 0
union
select
    sites.id as site_id,
    regions.id as region_id
from site_coordinates as places
inner join sites on places.site = sites.name
inner join regions on in_box(
    places.lat, places.lon, regions.south, regions.north, regions.west, regions.east
);
