-- Internal: a number in single precision, in which all values and thresholds are compared.
--
-- Gauge files say 0.199999999999999 for 0.2, and a single-precision 25.4 widens to 25.3999996.
-- A decimal constant goes through double, so that it rounds as a stored value does.
create or replace macro as_float32(number) as number::double::float;
