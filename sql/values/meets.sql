-- Whether a value meets a threshold, as in meets(observed, '>=', 0.2). NULL for a missing value.
create or replace macro meets(amount, comparison, bound) as
case
    when comparison = '>=' then as_float32(amount) >= as_float32(bound)
    when comparison = '>' then as_float32(amount) > as_float32(bound)
    when comparison = '<=' then as_float32(amount) <= as_float32(bound)
    when comparison = '<' then as_float32(amount) < as_float32(bound)
    when comparison = '==' then as_float32(amount) = as_float32(bound)
    when comparison = '!=' then as_float32(amount) != as_float32(bound)
end;
