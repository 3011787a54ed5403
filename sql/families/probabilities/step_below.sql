-- Internal: the highest multiple of 1 / steps that an amount meets, in single precision.
create or replace macro step_below(amount, steps) as
as_float32(
    (
        floor(amount::double * steps + 0.5)
        - (not meets(amount, '>=', floor(amount::double * steps + 0.5) / steps))::integer
    ) / steps
);
