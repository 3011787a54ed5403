-- Rows of unpaired_counts. The members of one case set the same bit, so it is counted once.
with masks as (
    select
        said.model_id, said.valid_time, said.lead_seconds, said.report_id,
        site_lanes.group_id, site_lanes.site_block,
        bit_or(site_lanes.lane) as present
    from unpaired_forecasts(of_variable, since, until) as said
    inner join site_lanes on said.site_id = site_lanes.site_id
    group by all
)

select
    of_variable as variable_id,
    model_id, valid_time, lead_seconds, group_id,
    sum(bit_count(present)) as cases
from masks
group by model_id, valid_time, lead_seconds, group_id
