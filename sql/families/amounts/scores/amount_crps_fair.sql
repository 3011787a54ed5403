-- Fair CRPS, an aggregate over amount_sums: what the CRPS would be with very many members, so
-- ensembles of different sizes can be compared. For a single value it is the absolute error.
--
-- score: crps_fair
-- label: Fair CRPS
-- in a sentence: fair CRPS
-- synonyms: fair_crps
-- best: lowest
-- range: 0 to inf
-- units: variable
-- column: 9
create or replace macro amount_crps_fair(n, fair_crps_sum) as
to_12_digits(ratio(known_sum(fair_crps_sum), sum(n)), 0);
