-- Fair Brier score, an aggregate over probability_counts and the number of members: the brier that
-- the ensemble would have with endlessly many. With one member, or NULL, it is brier. 0 is perfect.
--
-- label: Fair Brier
-- in a sentence: fair Brier score
-- synonyms: fair_brier
-- best: lowest
-- range: 0 to 1
-- values: may be tiny
-- column: 1
create or replace macro brier_fair(probability, members, observed_yes, observed_no) as
without_noise(
    brier(probability, observed_yes, observed_no) - ratio(
        steady_sum(
            (observed_yes::double + observed_no)
            * coalesce(ratio(probability * (1 - probability), members - 1), 0)
        ),
        sum(observed_yes::double + observed_no)
    ),
    brier(probability, observed_yes, observed_no)
);
