-- Brier score, an aggregate over probability_counts: the mean squared error of the probabilities.
-- 0 is perfect.
create or replace macro brier(probability, observed_yes, observed_no) as
ratio(
    steady_sum(
        observed_yes::double * (1 - probability) * (1 - probability)
        + observed_no::double * probability * probability
    ),
    sum(observed_yes::double + observed_no)
);
