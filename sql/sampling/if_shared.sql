-- Internal: a window over rows by stratum and model: the score, unless a rival has none there.
--
-- Whether a stratum has a score can depend on the forecasts, so means over each model's own strata
-- would not be alike. A model that has the score in no stratum of the group is no rival.
create or replace macro if_shared(contest, stratum, of_model, amount) as
case
    when
        count(amount) over (partition by contest, stratum)
        = count(distinct case when amount is not null then of_model end) over (partition by contest)
        then amount
end;
