-- Continuous ranked probability score of the members as they are, an aggregate over amount_sums. 0
-- is perfect. For a single value it is the absolute error.
--
-- score: crps
-- label: CRPS
-- full name: continuous ranked probability score
-- best: lowest
-- range: 0 to inf
-- units: variable
-- column: 8
create or replace macro amount_crps(n, crps_sum) as
to_12_digits(ratio(known_sum(crps_sum), sum(n)), 0);
