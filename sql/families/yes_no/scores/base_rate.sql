-- The share of cases in which the event was observed.
--
-- label: Base rate
-- best: none
-- values: may be tiny
-- column: 1
create or replace macro base_rate(hits, misses, false_alarms, correct_negatives) as
ratio(hits::double + misses, cases_in(hits, misses, false_alarms, correct_negatives));
