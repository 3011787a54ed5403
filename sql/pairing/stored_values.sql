-- Internal: one row per current value that a file gave for a site and a time, of any kind.
create or replace view stored_values as
select * from stored_forecasts
union all
select * from stored_observations;
