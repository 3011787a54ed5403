-- Internal: one row per value that counts, once aliases, valid ranges, rounded issue times and
-- derived variables have been applied.
--
-- Where any of those touches a variable's values of one kind, all of these are kept in
-- lined_up_values. The rest are read as they are stored.
create or replace view usable_values as
select stored.* exclude (first_load)
from stored_values as stored
anti join lined_up_kinds as kept
    on stored.variable_id = kept.variable_id and stored.kind = kept.kind
union all
select
    kind, variable_id, model_id, site_id, valid_time, report_id, lead_seconds, member_id, event_id,
    amount, made_at, value, unit_id, load_id
from lined_up_values
where state = 'usable';
