-- One row per site and label, such as its terrain.
create or replace view site_labels as
select
    sites.name as site,
    given.label,
    given.value
from site_facts as given
inner join sites on given.site_id = sites.id
where given.label is not null;
