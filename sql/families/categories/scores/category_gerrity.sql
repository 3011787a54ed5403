-- Internal: an aggregate over the tables of being above each category: the Gerrity score.
--
-- It equals the mean of pss at the K - 1 edges, and is NULL unless each of them has one. Nothing
-- is above the last category, so that has none.
--
-- score: gerrity
-- label: Gerrity
-- in a sentence: Gerrity score
-- best: highest
-- range: -1 to 1
-- no skill: 0
-- column: 4
create or replace macro category_gerrity(above, is_ordered) as
case
    when
        bool_and(is_ordered)
        and count(pss(above['h'], above['m'], above['f'], above['c'])) = count(*) - 1
        then ratio(steady_sum(pss(above['h'], above['m'], above['f'], above['c'])), count(*) - 1)
end;
