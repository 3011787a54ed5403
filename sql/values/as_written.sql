-- Internal: the shortest decimal that is the same number in single precision.
--
-- Arithmetic on it does not magnify the noise of a single-precision source.
create or replace macro as_written(number) as as_float32(number)::varchar::double;
