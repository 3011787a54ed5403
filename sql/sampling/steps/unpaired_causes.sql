-- One row per site, time and report of `lost_cases`, with the likely cause that it has no pair.
--
-- `apart` is the seconds to the nearest report. `tolerance` is the variable's own, and `widest` the
-- most that is safe to advise. Whole half hours are a step or a time zone, not a late report.
with seen as (
    select
        site_id, valid_time,
        list(report_id) as report_ids
    from usable_values
    where variable_id = of_variable and kind = 'observations' and on_days(valid_time, since, until)
    group by all
),

around as (
    select
        lost.*,
        epoch(earlier.valid_time - lost.valid_time) as early,
        epoch(later.valid_time - lost.valid_time) as late,
        coalesce(late < -early, early is null) as is_late,
        if(is_late, late, early) as apart,
        if(is_late, later.report_ids, earlier.report_ids) as report_ids
    from lost_cases as lost
    asof left join seen as earlier
        on lost.site_id = earlier.site_id and lost.valid_time >= earlier.valid_time
    asof left join seen as later
        on lost.site_id = later.site_id and lost.valid_time <= later.valid_time
),

clocks as (
    select distinct
        site_id,
        epoch(valid_time::time) as clock
    from seen
),

clock_gaps as (
    select
        said.site_id, said.clock,
        abs((clocks.clock - said.clock + 129600) % 86400 - 43200) as gap
    from (select distinct site_id, epoch(valid_time::time) as clock from lost_cases) as said
    inner join clocks on said.site_id = clocks.site_id
),

reported_clocks as (
    select distinct site_id, clock from clock_gaps
    where gap <= tolerance or (gap <= widest and gap % 1800 != 0)
),

gross as (
    select distinct lost.site_id, lost.valid_time
    from lost_cases as lost
    inner join lined_up_values as kept
        on
            lost.site_id = kept.site_id
            and abs(epoch(lost.valid_time - kept.valid_time)) <= tolerance
    where
        kept.variable_id = of_variable
        and kept.state = 'out of range'
        and on_days(kept.valid_time, since, until)
),

facts as (
    select
        around.*,
        gross.site_id is not null as is_gross,
        reported.site_id is not null as is_clock_reported,
        abs(around.apart) <= widest and around.apart % 1800 != 0
        and (reports.name = '' or list_contains(around.report_ids, around.report_id)) as is_near,
        around.site_id in (select paired_hours.site_id from paired_hours) as has_pairs
    from around
    inner join reports on around.report_id = reports.id
    left join gross on around.site_id = gross.site_id and around.valid_time = gross.valid_time
    left join reported_clocks as reported
        on around.site_id = reported.site_id and epoch(around.valid_time::time) = reported.clock
)

select
    site_id, valid_time, report_id, cases, apart,
    case
        when is_gross then 'gross'
        when site_id not in (select known_sites.site_id from known_sites) then 'site'
        when abs(apart) <= tolerance then 'report'
        when is_near then 'near'
        when
            may_be_shifted and not is_clock_reported and apart % 900 = 0 and abs(apart) <= 14 * 3600
            and not bool_or(has_pairs or is_near) over (partition by site_id)
            then 'shift'
        when is_derived then 'window'
        when is_coarser and not is_clock_reported and apart is not null then 'step'
        else 'missing'
    end as cause
from facts
