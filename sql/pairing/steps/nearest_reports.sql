-- For each of the targets, the candidates of its site at the nearest time, at the target's time.
--
-- They may be up to `most_early` before it or `most_late` after it. Of two times as near, the
-- earlier is taken. An asof join would compare every row with every other inside a transaction.
with moments as (
    select site_id, valid_time, valid_time as report_time from candidates
    union all
    select site_id, valid_time, null as report_time from targets
),

around as (
    select
        site_id, valid_time,
        epoch_us(valid_time) - epoch_us(max(report_time) over (
            partition by site_id order by valid_time asc
        )) as early_by,
        epoch_us(min(report_time) over (
            partition by site_id order by valid_time desc
        )) - epoch_us(valid_time) as late_by
    from moments
    qualify report_time is null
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
from candidates
inner join chosen
    on candidates.site_id = chosen.site_id and candidates.valid_time = chosen.report_time
