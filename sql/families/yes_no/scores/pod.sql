-- Probability of detection: the share of observed events that were forecast.
create or replace macro pod(hits, misses, false_alarms, correct_negatives) as
ratio(hits, hits::double + misses);
