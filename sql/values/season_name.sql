-- A day's season: DJF, MAM, JJA or SON.
create or replace macro season_name(moment) as
list_extract(['DJF', 'MAM', 'JJA', 'SON'], month(moment) % 12 // 3 + 1);
