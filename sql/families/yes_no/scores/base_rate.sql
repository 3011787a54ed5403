-- The share of cases in which the event was observed.
--
-- label: Base rate
-- best: none
-- range: 0 to 1
-- values: may be tiny
-- column: 1
create or replace macro base_rate(hits, misses, false_alarms, correct_negatives) as
ratio(hits::double + misses, cases_in(hits, misses, false_alarms, correct_negatives));
