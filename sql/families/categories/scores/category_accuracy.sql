-- Internal: an aggregate over each category's 2 x 2 table: the share of forecasts that were right.
--
-- score: accuracy
-- label: Accuracy
-- best: highest
-- range: 0 to 1
-- values: far from 0
-- column: 1
create or replace macro category_accuracy(in_category) as
ratio(sum(in_category['h']), sum(in_category['h'] + in_category['m']));
