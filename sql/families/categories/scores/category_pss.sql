-- Internal: an aggregate over each category's 2 x 2 table: the Peirce skill score.
--
-- score: pss
-- label: PSS
-- full name: Peirce skill score
-- synonyms: tss, hk
-- best: highest
-- range: -1 to 1
-- no skill: 0
-- column: 3
create or replace macro category_pss(in_category) as
ratio(
    sum(determinant(in_category['h'], in_category['m'], in_category['f'], in_category['c'])),
    sum((in_category['h'] + in_category['m']) * (in_category['f'] + in_category['c']))
);
