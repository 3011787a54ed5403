-- Internal: a number that rises by 1 for each 4% more spread. NULL where there is no ensemble.
--
-- Unlike a quantile, it needs no other case, so that the sums of each level add up.
create or replace macro spread_level(ensemble_n, variance_sum) as
case
    when ensemble_n = 0 or isnan(ensemble_n + variance_sum) then null
    when variance_sum <= 0 then '-infinity'::double
    else floor(8 * log2(variance_sum / ensemble_n))
end;
