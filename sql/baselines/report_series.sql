-- Internal: for each site and report, the series of reports that persistence follows.
--
-- A name that comes back, such as an instrument's, is a series. Names of one time only, as MET's
-- are, make one series with the reports that have no name, or one for each level aloft.
-- So do the derived values of a site that never has two at one time.
create or replace macro report_series(of_variable) as table
    with given as (
        select site_id, report_id, valid_time, load_id from usable_values
        where kind = 'observations' and variable_id = of_variable
    ),

    single_series as (
        select site_id from given
        where load_id is null
        group by site_id
        having count(*) = count(distinct valid_time)
    )

    select
        given.site_id, given.report_id, reports.name as report,
        case
            when single_series.site_id is not null then ''
            when min(given.valid_time) != max(given.valid_time) then reports.name
            else regexp_extract(reports.name, 'level [^ ]+')
        end as series
    from given
    inner join reports on given.report_id = reports.id
    left join single_series on given.site_id = single_series.site_id
    group by given.site_id, given.report_id, reports.name, single_series.site_id;
