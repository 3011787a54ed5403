-- The hits that random forecasts at the same forecast rate would get.
create or replace macro chance_hits(hits, misses, false_alarms, correct_negatives) as
ratio(
    (hits::double + misses) * (hits::double + false_alarms),
    cases_in(hits, misses, false_alarms, correct_negatives)
);
