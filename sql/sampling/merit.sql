-- Internal: a score turned so that higher is better. Bias is best at 1, and 2 is as bad as 0.5.
create or replace macro merit(score_name, amount) as
case
    when score_name in ('far', 'pofd', 'brier') then -amount
    when score_name != 'bias' then amount
    when amount > 1 then 1 / amount
    else amount
end;
