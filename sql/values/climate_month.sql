-- Internal: the calendar month whose climate a time takes, or 0 where the year has one climate.
--
-- With a tolerance, a report at 23:53 stands for midnight, and must take its forecast's month.
create or replace macro climate_month(moment, is_by_month, has_tolerance) as
case
    when not is_by_month then 0
    when has_tolerance then month(moment + interval 30 minute)
    else month(moment)
end;
