-- Internal: the rank of a score in its stratum. Ties share a rank, and NULL has none.
create or replace macro score_rank(stratum, score_name, amount) as
case
    when amount is not null
        then rank() over (
            partition by stratum order by ranked_merit(score_name, amount) desc nulls last
        )
end;
