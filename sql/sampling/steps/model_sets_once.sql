-- The model_sets of a family whose `own_keys` repeat the same cases, as windows do: for each value
-- of the `other_keys`, just those of the group that loses most cases.
with losses as (
    select
        *,
        sum(if(is_common, 0, cases)) over (partition by group_keys) as lost
    from model_sets
)

select * exclude (lost) from losses
qualify dense_rank() over (partition by (other_keys) order by lost desc, (own_keys) asc) = 1
