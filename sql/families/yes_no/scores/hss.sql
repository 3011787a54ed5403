-- Heidke skill score: the share of right forecasts beyond those of chance. -1 to 1.
--
-- label: HSS
-- full name: Heidke skill score
-- best: highest
-- range: -1 to 1
-- no skill: 0
-- column: 12
create or replace macro hss(hits, misses, false_alarms, correct_negatives) as
ratio(
    2 * determinant(hits, misses, false_alarms, correct_negatives),
    (hits::double + misses) * (misses::double + correct_negatives)
    + (hits::double + false_alarms) * (false_alarms::double + correct_negatives)
);
