-- Brier skill score, an aggregate over probability_counts: the gain in brier over always
-- forecasting the sample's base rate. 1 is perfect, and 0 is no skill.
--
-- label: BSS
-- full name: Brier skill score
-- best: highest
-- range: -inf to 1
-- no skill: 0
-- column: 2
create or replace macro bss(probability, observed_yes, observed_no) as
1 - ratio(
    brier(probability, observed_yes, observed_no),
    ratio(sum(observed_yes), sum(observed_yes::double + observed_no))
    * ratio(sum(observed_no), sum(observed_yes::double + observed_no))
);
