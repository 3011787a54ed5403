-- The first day of a day's season: 1 December, 1 March, 1 June or 1 September.
create or replace macro season_start(moment) as
(month_start(moment) - to_months((month(moment) % 3)::integer))::date;
