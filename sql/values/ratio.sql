-- Internal: a quotient that is NULL, and never NaN or infinite, where the divisor is 0.
--
-- Adding 0 turns a negative zero into 0.
create or replace macro ratio(dividend, divisor) as
dividend::double / nullif(divisor::double, 0) + 0;
