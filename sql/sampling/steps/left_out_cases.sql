-- One row per event that has a common case: the cases and the groups that the common sample loses,
-- and the model that lacks most of those cases, with how many.
--
-- `is_added_up` is false for the regions of an event whose every case is in `all`.
with sets as (
    select
        group_keys, is_common,
        max(cases) as cases
    from model_sets
    group by group_keys, model_set, is_common
),

losses as (
    select
        event,
        row(group_keys) as of_group,
        is_added_up as counts,
        sum(if(is_common, null, cases)) as left_out,
        not bool_or(is_common) as is_lost
    from sets
    group by group_keys
),

owned as (
    select
        row(group_keys) as of_group,
        model_id,
        sum(if(is_common, 0, cases)) as own
    from model_sets
    where is_added_up
    group by all
),

lacking as (
    select
        event, model_id,
        sum(left_out - own) as lacks
    from owned
    inner join losses on owned.of_group is not distinct from losses.of_group
    group by event, model_id
    qualify row_number() over (partition by event order by lacks desc, model_id asc) = 1
)

select
    losses.event,
    sum(if(counts, left_out, null)) as cases,
    countif(is_lost) as lost_groups,
    model_id, lacks
from losses
inner join lacking on losses.event = lacking.event
group by losses.event, model_id, lacks
having not bool_and(is_lost)
