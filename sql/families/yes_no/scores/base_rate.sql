-- The share of cases in which the event was observed.
create or replace macro base_rate(hits, misses, false_alarms, correct_negatives) as
ratio(hits::double + misses, cases_in(hits, misses, false_alarms, correct_negatives));
