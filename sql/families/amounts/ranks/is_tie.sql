-- Internal: whether a member equals the observation, but for rounding or single precision.
create or replace macro is_tie(amount, observed) as
abs(amount - observed) <= 1e-12 * abs(observed)
or amount = as_float32(observed)::double
or observed = as_float32(amount)::double;
