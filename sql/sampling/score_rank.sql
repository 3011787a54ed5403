-- Internal: the rank of a score in its stratum. Ties share a rank, and NULL has none.
--
-- Equal scores from different counts can differ in their last bits, hence the rounding.
create or replace macro score_rank(stratum, score_name, amount) as
case
    when amount is not null
        then rank() over (
            partition by stratum order by round(merit(score_name, amount), 12) desc nulls last
        )
end;
