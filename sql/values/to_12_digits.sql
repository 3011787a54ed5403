-- Internal: a number with 12 significant digits, counted from `least_size` if it is smaller.
--
-- What is cut off is the noise of floating-point sums, which depends on the order of their terms.
create or replace macro to_12_digits(amount, least_size) as
round(amount, 11 - floor(log10(greatest(abs(amount), least_size, 1e-280)))::integer) + 0;
