-- One row per observation outside its variable's valid range, in the variable's units. These
-- count as missing.
create or replace view gross_errors as
select
    variables.name as variable,
    sites.name as site,
    found.valid_time,
    reports.name as report,
    found.amount as observed,
    variables.units,
    found.load_id
from lined_up_values as found
inner join variables on found.variable_id = variables.id
inner join sites on found.site_id = sites.id
inner join reports on found.report_id = reports.id
where found.state = 'out of range';
