-- Internal: the sites that have reported a variable at several hours of one day.
--
-- There a baseline keeps to the hour of day. A gauge that is read once a day may be read at any.
create or replace macro hourly_sites(of_variable) as table
    select distinct site_id
    from (
        select site_id
        from observed_series(of_variable)
        group by site_id, valid_time::date
        having hour(min(valid_time)) != hour(max(valid_time))
    ) as busy_days;
