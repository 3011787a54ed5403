-- Internal: a value times a factor, plus a shift, with no noise that could cross a threshold.
--
-- A shift cancels digits, so that 32 degF would come out a hair off 0 degC without the rounding.
create or replace macro in_other_units(amount, factor, shift) as
case
    when shift = 0 then as_written(amount) * factor
    else round(as_written(amount) * factor + shift, 9)
end;
