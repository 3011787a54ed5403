-- Frequency bias: events forecast per event observed. Best at 1.
--
-- label: Bias
-- best: 1
-- range: 0 to inf
-- column: 4
create or replace macro bias(hits, misses, false_alarms, correct_negatives) as
ratio(hits::double + false_alarms, hits::double + misses);
