-- Internal: one row per value that counts, once aliases, valid ranges, rounded issue times and
-- derived variables have been applied.
--
-- Where any of those touches a variable's forecasts, or its observations, all of these are kept in
-- lined_up_values. The rest are read as they are stored. With an anti join in place of `not in`,
-- DuckDB may hash every stored value.
create or replace view usable_values as
select * exclude (first_load) from stored_values
-- With lining up:
where
    2 * variable_id + (kind = 'observations')::integer not in (
        select 2 * kept.variable_id + (kept.side = 'observations')::integer
        from lined_up_sides as kept
    )
union all
select
    kind, variable_id, model_id, site_id, valid_time, report_id, lead_seconds, member_id, event_id,
    amount, made_at, value, unit_id, load_id
from lined_up_values
where state = 'usable';
