-- One row per site and region that it is in, `all` included.
create or replace view site_regions as
select
    sites.name as site,
    group_regions.region
from sites
inner join site_lanes on sites.id = site_lanes.site_id
inner join group_regions on site_lanes.group_id = group_regions.group_id
anti join merged_sites on sites.id = merged_sites.alias_id;
