-- One row per other name of a site.
create or replace view site_aliases as
select
    sites.name as site,
    others.name as alias
from merged_sites
inner join sites on merged_sites.site_id = sites.id
inner join sites as others on merged_sites.alias_id = others.id;
