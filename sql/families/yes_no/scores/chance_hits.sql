-- The hits that random forecasts at the same forecast rate would get.
--
-- label: Chance hits
-- best: none
-- range: 0 to inf
-- units: cases
-- column: 10
create or replace macro chance_hits(hits, misses, false_alarms, correct_negatives) as
ratio(
    (hits::double + misses) * (hits::double + false_alarms),
    cases_in(hits, misses, false_alarms, correct_negatives)
);
