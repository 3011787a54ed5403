-- Internal: for each site, month and hour_slot, one row per observation of it in another year.
--
-- `month` is the first day of the month that is forecast. Calendar months keep every observation
-- eleven months away from the case, where a window of days would reach across New Year.
create or replace macro climatology_sample(of_variable, since, until) as table
    with months as (
        select distinct month_start(valid_time) as month
        from observed_amounts(of_variable, since, until)
    )

    select
        other.site_id, months.month, other.hour_slot,
        other.observed as value
    from observed_slots(of_variable) as other
    inner join months on month(other.valid_time) = month(months.month)
    where year(other.valid_time) != year(months.month);
