-- Forecast less observed.
--
-- score: mean_error
-- label: Mean error
-- best: 0
-- units: variable
create or replace macro errors_mean(error, n) as ratio(error, n);
