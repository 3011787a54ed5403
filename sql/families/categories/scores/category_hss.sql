-- Internal: an aggregate over the categories' own tables: the Heidke skill score.
--
-- (accuracy - E) / (1 - E), multiplied through by N squared, so that no skill is exactly 0.
create or replace macro category_hss(own) as
ratio(
    sum(determinant(own['h'], own['m'], own['f'], own['c'])),
    sum((own['h'] + own['m']) * (own['m'] + own['c']))
);
