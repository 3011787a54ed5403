-- The root of the mean squared error.
--
-- score: root_error
-- label: Root error
-- best: lowest
-- units: variable
create or replace macro errors_root(squared_error, n) as sqrt(ratio(squared_error, n));
