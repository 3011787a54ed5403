-- One row per site that has a latitude, a longitude or an elevation.
create or replace view site_coordinates as
select
    sites.name as site,
    max(case when given.coordinate = 'lat' then given.number end) as lat,
    max(case when given.coordinate = 'lon' then given.number end) as lon,
    max(case when given.coordinate = 'elevation' then given.number end) as elevation
from site_facts as given
inner join sites on given.site_id = sites.id
where given.coordinate is not null
group by all;
