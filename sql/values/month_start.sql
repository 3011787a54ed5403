-- Internal: the first day of a day's month.
create or replace macro month_start(moment) as date_trunc('month', moment)::date;
