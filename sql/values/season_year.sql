-- The year of a day's season: December goes with the next year.
create or replace macro season_year(moment) as year(moment) + month(moment) // 12;
