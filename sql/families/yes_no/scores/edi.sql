-- Extremal dependence index, which does not fade to 0 as the event gets rare. -1 to 1.
--
-- label: EDI
-- full name: extremal dependence index
-- best: highest
-- range: -1 to 1
-- no skill: 0
-- column: 16
create or replace macro edi(hits, misses, false_alarms, correct_negatives) as
ratio(
    ln_share(false_alarms, correct_negatives) - ln_share(hits, misses),
    ln_share(false_alarms, correct_negatives) + ln_share(hits, misses)
);
