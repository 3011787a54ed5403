-- The fss above which a forecast is called useful: halfway from a random one's to 1.
create or replace macro useful_fss(observed_rate) as 0.5 + observed_rate::double / 2;
