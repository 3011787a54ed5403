-- Equitable threat score, or Gilbert skill score: csi less the hits of chance. -1/3 to 1.
--
-- (H - R) / (H + M + F - R), where R is chance_hits, multiplied through by N: no skill is then
-- exactly 0, and an undefined score exactly a division by 0.
--
-- label: ETS
-- full name: equitable threat score
-- synonyms: gss
-- best: highest
-- range: -1/3 to 1
-- no skill: 0
-- column: 11
create or replace macro ets(hits, misses, false_alarms, correct_negatives) as
ratio(
    determinant(hits, misses, false_alarms, correct_negatives),
    determinant(hits, misses, false_alarms, correct_negatives)
    + (misses::double + false_alarms) * cases_in(hits, misses, false_alarms, correct_negatives)
);
