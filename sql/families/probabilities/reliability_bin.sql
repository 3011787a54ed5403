-- Internal: the tenth nearest to a probability, from 0 to 10. One half-way goes up.
--
-- The rounding removes the noise of a single-precision source.
create or replace macro reliability_bin(chance) as floor(round(chance * 10, 6) + 0.5)::integer;
