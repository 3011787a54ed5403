-- Fractions skill score, from sums over windows of (f - o)^2 and of f^2 + o^2. 0 to 1.
--
-- Cases pool by their sums. It is NULL where neither field has an event.
create or replace macro fss(squared_error, squared_sum) as
1 - ratio(squared_error, squared_sum);
