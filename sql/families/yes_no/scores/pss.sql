-- Peirce skill score, true skill statistic or Hanssen-Kuipers score: pod - pofd. -1 to 1.
--
-- label: PSS
-- full name: Peirce skill score
-- synonyms: tss, hk
-- best: highest
-- range: -1 to 1
-- no skill: 0
-- column: 13
create or replace macro pss(hits, misses, false_alarms, correct_negatives) as
ratio(
    determinant(hits, misses, false_alarms, correct_negatives),
    (hits::double + misses) * (false_alarms::double + correct_negatives)
);
