-- The odds of a hit over the odds of a false alarm. 1 is no skill.
--
-- label: Odds ratio
-- best: highest
-- range: 0 to inf
-- no skill: 1
-- column: 14
create or replace macro odds_ratio(hits, misses, false_alarms, correct_negatives) as
ratio(hits::double * correct_negatives, misses::double * false_alarms);
