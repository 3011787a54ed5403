-- The share of forecast events that happened: 1 - far.
--
-- label: Success ratio
-- best: highest
-- range: 0 to 1
-- column: 8
create or replace macro success_ratio(hits, misses, false_alarms, correct_negatives) as
ratio(hits, hits::double + false_alarms);
