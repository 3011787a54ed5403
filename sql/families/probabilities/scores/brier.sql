-- Brier score, an aggregate over probability_counts: the mean squared error of the probabilities.
-- 0 is perfect.
--
-- label: Brier
-- in a sentence: Brier score
-- best: lowest
-- range: 0 to 1
-- values: may be tiny
-- column: 1
create or replace macro brier(probability, observed_yes, observed_no) as
ratio(
    steady_sum(
        observed_yes::double * (1 - probability) * (1 - probability)
        + observed_no::double * probability * probability
    ),
    sum(observed_yes::double + observed_no)
);
