-- The share of forecasts that were right. It flatters any model where the event is rare.
--
-- label: Accuracy
-- best: highest
-- range: 0 to 1
-- values: far from 0
-- column: 3
create or replace macro accuracy(hits, misses, false_alarms, correct_negatives) as
ratio(hits::double + correct_negatives, cases_in(hits, misses, false_alarms, correct_negatives));
