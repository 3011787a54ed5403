-- False alarm ratio: the share of forecast events that did not happen. Best at 0.
--
-- label: FAR
-- full name: false alarm ratio
-- best: lowest
-- range: 0 to 1
-- column: 6
create or replace macro far(hits, misses, false_alarms, correct_negatives) as
ratio(false_alarms, hits::double + false_alarms);
