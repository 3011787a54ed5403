-- Internal: an aggregate, a sum whose last digits do not depend on the order of the rows.
--
-- The terms are added as whole multiples of 2^-48, so the same query gives the same answer.
create or replace macro steady_sum(term) as
sum((term::double * 281474976710656)::hugeint)::double / 281474976710656;
