-- Probability of detection: the share of observed events that were forecast.
--
-- label: POD
-- full name: probability of detection
-- best: highest
-- range: 0 to 1
-- column: 5
create or replace macro pod(hits, misses, false_alarms, correct_negatives) as
ratio(hits, hits::double + misses);
