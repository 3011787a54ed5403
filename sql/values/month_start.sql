-- Internal: the first day of a day's month.
create or replace macro month_start(moment) as moment::date - (dayofmonth(moment) - 1)::integer;
