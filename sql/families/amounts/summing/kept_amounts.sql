-- Internal: the kept sums from one day to another, read by the month where a month is whole.
--
-- `day` is then the month's first day.
create or replace macro kept_amounts(since, until) as table
    select * rename (month as day)
    from monthly_amounts
    where
        (since is null or month >= since::date)
        and (until is null or month < month_start(until::date + 1))
    union all
    select * from daily_amounts
    where
        (day <= last_day(since::date - 1) or day >= month_start(until::date + 1))
        and on_days(day, since, until);
