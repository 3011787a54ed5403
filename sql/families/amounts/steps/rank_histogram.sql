-- One row per model, ensemble size and rank. A case with ties is shared evenly among their ranks.
select
    model_keys, members, rank,
    to_12_digits(fsum(cases), 0) as n,
    to_12_digits(
        ratio(fsum(cases), fsum(fsum(cases)) over (partition by model_keys, members)), 0
    ) as share
from (
    select
        model_keys, members,
        unnest(range(below + 1, below + ties + 2)) as rank,
        n / (ties + 1) as cases
    from sampled
    union all
    select
        model_keys, members,
        unnest(range(1, members + 2)) as rank,
        0 as cases
    from (select distinct model_keys, members from sampled) as sizes
) as shared
group by model_keys, members, rank
