-- The share of cases in which the event was forecast.
create or replace macro forecast_rate(hits, misses, false_alarms, correct_negatives) as
ratio(hits::double + false_alarms, cases_in(hits, misses, false_alarms, correct_negatives));
