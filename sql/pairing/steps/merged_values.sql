-- The candidates, with one usable value where several names of a site give the same key.
--
-- The one that was loaded last wins. Another that differs from it is marked as a conflict.
with shared_sites as (
    select site_id from candidates
    group by site_id
    having min(given_site_id) != max(given_site_id)
),

rivals as (
    select
        candidates.*,
        row_number() over by_order as place,
        first_value(candidates.amount) over by_order as winner
    from candidates
    semi join shared_sites on candidates.site_id = shared_sites.site_id
    where candidates.state = 'usable'
    window by_order as (
        partition by
            candidates.model_id, candidates.site_id, candidates.valid_time, candidates.report_id,
            candidates.lead_seconds, candidates.member_id, candidates.event_id
        order by
            coalesce(candidates.first_load, candidates.load_id) desc,
            candidates.given_site_id != candidates.site_id asc,
            candidates.given_site_id asc
    )
)

select * from candidates
where state != 'usable' or site_id not in (select shared_sites.site_id from shared_sites)
union all by name
select
    * exclude (place, winner, state),
    case when place = 1 then 'usable' else 'conflict' end as state
from rivals
where place = 1 or as_float32(amount) != as_float32(winner)
