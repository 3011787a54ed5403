-- Internal: an aggregate over the categories' own tables: the share of forecasts that were right.
create or replace macro category_accuracy(own) as
ratio(sum(own['h']), sum(own['h'] + own['m']));
