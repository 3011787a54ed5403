-- False alarm rate: the share of non-events for which the event was forecast. Best at 0.
--
-- label: POFD
-- full name: false alarm rate
-- best: lowest
-- range: 0 to 1
-- values: may be tiny
-- column: 7
create or replace macro pofd(hits, misses, false_alarms, correct_negatives) as
ratio(false_alarms, false_alarms::double + correct_negatives);
