-- Internal: one row per site and region that a file puts it in.
--
-- Files add up, but an edited file replaces what it said before of the sites that it still names.
create or replace view listed_regions as
select
    given.site_id,
    given.region_id
from site_region_values as given
inner join loads on given.load_id = loads.id
qualify
    starts_with(loads.file, '<')
    or given.load_id = max(given.load_id) over (partition by given.site_id, loads.file);
