-- The share of cases in which the event was forecast.
--
-- label: Forecast rate
-- best: none
-- range: 0 to 1
-- values: may be tiny
-- column: 2
create or replace macro forecast_rate(hits, misses, false_alarms, correct_negatives) as
ratio(hits::double + false_alarms, cases_in(hits, misses, false_alarms, correct_negatives));
