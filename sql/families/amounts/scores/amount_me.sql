-- Mean error, an aggregate over amount_sums: forecast less observed. 0 is unbiased. The squared
-- errors only tell how many of its digits are noise.
--
-- score: me
-- label: ME
-- full name: mean error
-- in a sentence: mean error
-- synonyms: additive_bias
-- best: 0
-- units: variable
-- column: 1
create or replace macro amount_me(n, error_sum, squared_error_sum) as
to_12_digits(ratio(known_sum(error_sum), sum(n)), root_mean(n, squared_error_sum) / 100);
