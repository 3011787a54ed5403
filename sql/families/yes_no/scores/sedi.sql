-- Symmetric extremal dependence index, for rare events. -1 to 1, and NULL if any cell is 0.
--
-- label: SEDI
-- full name: symmetric extremal dependence index
-- best: highest
-- range: -1 to 1
-- no skill: 0
-- column: 17
create or replace macro sedi(hits, misses, false_alarms, correct_negatives) as
ratio(
    ln_share(false_alarms, correct_negatives) - ln_share(hits, misses)
    - ln_share(correct_negatives, false_alarms) + ln_share(misses, hits),
    ln_share(false_alarms, correct_negatives) + ln_share(hits, misses)
    + ln_share(correct_negatives, false_alarms) + ln_share(misses, hits)
);
