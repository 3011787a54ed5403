-- Internal: the usable forecast values of a variable that find no observation.
--
-- A forecast that names no report is content with any.
create or replace macro unpaired_forecasts(of_variable, since, until) as table
    with answered as (
        select seen.site_id, seen.valid_time, seen.report_id
        from observed_amounts(of_variable, since, until) as seen
        union all
        select seen.site_id, seen.valid_time, reports.id as report_id
        from observed_amounts(of_variable, since, until) as seen
        inner join reports on seen.report_id != reports.id
        where reports.name = ''
    )

    select said.*
    from usable_values as said
    anti join answered
        on
            said.site_id = answered.site_id
            and said.valid_time = answered.valid_time
            and said.report_id = answered.report_id
    where
        said.variable_id = of_variable
        and said.kind != 'observations'
        and on_days(said.valid_time, since, until);
