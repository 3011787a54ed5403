-- A copy of each forecast that names no report, for each named report of its site and time.
--
-- A model's own forecast for that report goes first.
with said as not materialized (
    select * from usable_values
    where variable_id = of_variable and kind != 'observations' and on_days(valid_time, since, until)
),

named as (
    select site_id, valid_time, report_id from observed_amounts(of_variable, since, until)
    where report_id != no_report
)

select
    said.* exclude (report_id),
    named.report_id,
    'copy' as state
from said
inner join named on said.site_id = named.site_id and said.valid_time = named.valid_time
anti join said as own
    on
        said.model_id = own.model_id
        and said.site_id = own.site_id
        and said.valid_time = own.valid_time
        and said.lead_seconds = own.lead_seconds
        and said.event_id is not distinct from own.event_id
        and named.report_id = own.report_id
        and own.report_id != no_report
where said.report_id = no_report
