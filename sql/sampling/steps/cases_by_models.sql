-- The number of cases by event, by the models that forecast them, and by all those of their group.
with sets as (
    select
        event,
        row(group_keys) as of_group,
        max(cases) as cases,
        list_sort(list(model_id)) as forecast_by
    from model_sets
    group by group_keys, model_set
),

contests as (
    select
        row(group_keys) as of_group,
        list_sort(list(distinct model_id)) as rivals
    from model_sets
    group by all
)

select
    event,
    sum(cases) as cases,
    forecast_by, rivals
from sets
inner join contests on sets.of_group is not distinct from contests.of_group
group by all
