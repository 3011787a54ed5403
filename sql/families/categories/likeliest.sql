-- Internal: an aggregate that picks one of the categories that tie as likeliest.
--
-- It is the middle one, so that equal chances say `near`. Of two, it is the one that the
-- comparison points to, as a probability of exactly 0.5 says yes.
create or replace macro likeliest(category, comparison) as
abs(quantile_disc(case when comparison in ('<', '<=') then category else -category end, 0.5));
