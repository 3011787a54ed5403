-- Internal: an aggregate over each category's 2 x 2 table: the Heidke skill score.
--
-- (accuracy - E) / (1 - E), multiplied through by N squared, so that no skill is exactly 0.
--
-- score: hss
-- label: HSS
-- full name: Heidke skill score
-- best: highest
-- range: -1 to 1
-- no skill: 0
-- column: 2
create or replace macro category_hss(in_category) as
ratio(
    sum(determinant(in_category['h'], in_category['m'], in_category['f'], in_category['c'])),
    sum((in_category['h'] + in_category['m']) * (in_category['m'] + in_category['c']))
);
