-- Internal: the usable forecast values of a variable that find no observation.
--
-- A forecast that names no report is content with any.
create or replace macro unpaired_forecasts(of_variable, since, until) as table
    with answered as (
        select
            site_id, valid_time,
            unnest([
                report_id,
                (
                    select max(reports.id) from reports
                    where reports.name = ''
                )
            ]) as report_id
        from observed_amounts(of_variable, since, until)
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
