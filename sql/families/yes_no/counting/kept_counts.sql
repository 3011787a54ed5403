-- Internal: the kept counts from one day to another, read by the month where a month is whole.
--
-- `day` is then the month's first day.
create or replace macro kept_counts(since, until) as table
    select * rename (month as day)
    from monthly_counts
    where
        (since is null or month >= since::date)
        and (until is null or month < month_start(until::date + 1))
    union all
    select * from daily_counts
    where
        day >= since::date
        and day <= last_day(since::date - 1)
        and (until is null or day < month_start(until::date + 1))
    union all
    select * from daily_counts
    where
        day >= month_start(until::date + 1)
        and day <= until::date
        and (since is null or day >= since::date);
