-- Internal: for each site and report, the series of reports that persistence follows.
--
-- A name that comes back, such as an instrument's, is a series. Names of one time only, as MET's
-- are, make one series with the reports that have no name, or one for each level aloft.
create or replace macro report_series(of_variable) as table
    select
        usable.site_id, usable.report_id, reports.name as report,
        case
            when min(usable.valid_time) != max(usable.valid_time) then reports.name
            else regexp_extract(reports.name, 'level [^ ]+')
        end as series
    from usable_values as usable
    inner join reports on usable.report_id = reports.id
    where usable.kind = 'observations' and usable.variable_id = of_variable
    group by usable.site_id, usable.report_id, reports.name;
