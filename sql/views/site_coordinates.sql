-- One row per site that has a latitude, a longitude or an elevation.
create or replace view site_coordinates as
select
    sites.name as site,
    max(case when given.coordinate = 'lat' then given.value end) as lat,
    max(case when given.coordinate = 'lon' then given.value end) as lon,
    max(case when given.coordinate = 'elevation' then given.value end) as elevation
from site_coordinate_values as given
inner join sites on given.site_id = sites.id
where given.is_current
group by all;
