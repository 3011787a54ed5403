-- Internal: an aggregate over the categories' own tables: the Peirce skill score.
create or replace macro category_pss(own) as
ratio(
    sum(determinant(own['h'], own['m'], own['f'], own['c'])),
    sum((own['h'] + own['m']) * (own['f'] + own['c']))
);
