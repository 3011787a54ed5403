-- Internal: one row per site and region that a file or a box puts it in.
--
-- Files add up, but an edited file replaces what it said before of the sites that it still names.
create or replace view region_members as
with listed as (
    select
        given.site_id,
        given.region_id
    from site_region_values as given
    inner join loads on given.load_id = loads.id
    qualify
        starts_with(loads.file, '<')
        or given.load_id = max(given.load_id) over (partition by given.site_id, loads.file)
)

select * from listed
where region_id != 0
union
select
    sites.id as site_id,
    regions.id as region_id
from site_coordinates as places
inner join sites on places.site = sites.name
inner join regions on in_box(
    places.lat, places.lon, regions.south, regions.north, regions.west, regions.east
);
