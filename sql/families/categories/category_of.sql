-- Internal: the category of a value, from 1 for the lowest, whichever way the comparison points.
--
-- For words the comparison is ==, and the edges are their ids in order.
create or replace macro category_of(amount, comparison, edges) as
case
    when comparison in ('>=', '<') then 1 + edges_met(amount, '>=', edges)
    when comparison in ('>', '<=') then 1 + edges_met(amount, '>', edges)
    else list_position(edges, amount)
end::integer;
