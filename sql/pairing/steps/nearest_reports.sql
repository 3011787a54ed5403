-- For each of the targets, the candidates of its site at the nearest time, at the target's time.
--
-- They may be up to `most_early` before it or `most_late` after it. Of two times as near, the
-- earlier is taken.
with times as (
    select distinct site_id, valid_time from candidates
),

around as (
    select
        targets.site_id, targets.valid_time,
        epoch_us(targets.valid_time) - epoch_us(earlier.valid_time) as early_by,
        epoch_us(later.valid_time) - epoch_us(targets.valid_time) as late_by
    from targets
    asof left join times as earlier
        on targets.site_id = earlier.site_id and targets.valid_time >= earlier.valid_time
    asof left join times as later
        on targets.site_id = later.site_id and targets.valid_time <= later.valid_time
),

chosen as (
    select
        site_id, valid_time,
        case
            when late_by <= most_late and (early_by is null or late_by < early_by)
                then valid_time + to_microseconds(late_by)
            when early_by <= most_early then valid_time - to_microseconds(early_by)
        end as report_time
    from around
)

select
    candidates.* exclude (valid_time),
    chosen.valid_time
from chosen
inner join candidates
    on chosen.site_id = candidates.site_id and chosen.report_time = candidates.valid_time
