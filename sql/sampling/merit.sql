-- Internal: a score turned so that higher is better.
--
-- A score that is best at 1 is a ratio, so 2 is as bad as 0.5. One that is best at 0 goes by its
-- size.
create or replace macro merit(score_name, amount) as
case
    -- for each score whose best is lowest: when score_name = '{name}' then -amount
    -- for each score whose best is 0: when score_name = '{name}' then -abs(amount)
    -- for each score whose best is 1: when score_name = '{name}' and amount > 1 then 1 / amount
    when score_name is not null then amount
end;
