-- One row per value or row that --skip-bad set aside.
create or replace view rejected as
select
    rejected_rows.load_id,
    loads.file,
    rejected_rows.line,
    rejected_rows.column_name,
    rejected_rows.reason,
    rejected_rows.content
from rejected_rows
inner join loads on rejected_rows.load_id = loads.id
where loads.replaced_by is null;
