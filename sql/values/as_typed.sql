-- Internal: the short decimal that a single-precision number stands for. Any other is unchanged.
--
-- In single precision, 10.3 less 10.1 is 0.1999998, which would miss a threshold of 0.2.
create or replace macro as_typed(number) as
case
    when number != as_float32(number) or number = floor(number) then number
    when as_float32(round(number, 5 - floor(log10(abs(number)))::integer)) = as_float32(number)
        then round(number, 5 - floor(log10(abs(number)))::integer)
    else number
end;
