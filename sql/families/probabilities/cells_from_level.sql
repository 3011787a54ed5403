-- Internal: a window over distinct levels, such as probabilities: the 2 x 2 table of a stratum if
-- yes is said from this row's level up.
create or replace macro cells_from_level(stratum, level, happened, did_not) as
{
    'hits': sum(happened) over (partition by stratum order by level desc rows unbounded preceding),
    'misses': coalesce(
        sum(happened) over (
            partition by stratum order by level desc
            rows between 1 following and unbounded following
        ),
        0
    ),
    'false_alarms':
    sum(did_not) over (partition by stratum order by level desc rows unbounded preceding),
    'correct_negatives': coalesce(
        sum(did_not) over (
            partition by stratum order by level desc
            rows between 1 following and unbounded following
        ),
        0
    )
};
