-- Odds ratio skill score, or Yule's Q. -1 to 1.
--
-- label: ORSS
-- full name: odds ratio skill score
-- best: highest
-- range: -1 to 1
-- no skill: 0
-- column: 15
create or replace macro orss(hits, misses, false_alarms, correct_negatives) as
ratio(
    determinant(hits, misses, false_alarms, correct_negatives),
    hits::double * correct_negatives + misses::double * false_alarms
);
