-- Whether a value meets a threshold, as in meets(observed, '>=', 0.2). NULL for a missing value.
create or replace macro meets(amount, comparison, bound) as
case
    when comparison = '>=' then single(amount) >= single(bound)
    when comparison = '>' then single(amount) > single(bound)
    when comparison = '<=' then single(amount) <= single(bound)
    when comparison = '<' then single(amount) < single(bound)
    when comparison = '==' then single(amount) = single(bound)
    when comparison = '!=' then single(amount) != single(bound)
end;
