-- Internal: an outline of all values: load_contents, and the same of what is derived.
create or replace view all_contents as
select kind, model_id, variable_id, event_id, stored, first_time, last_time, lowest, highest, form
from load_contents
union all
select
    kind, model_id, variable_id,
    null::integer as event_id,
    stored, first_time, last_time, lowest, highest, form
from derived_contents;
