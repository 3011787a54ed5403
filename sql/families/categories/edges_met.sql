-- Internal: how many of some rising edges a value meets, where the comparison is >= or >.
--
-- A lambda is several times slower than a comparison, so the usual few edges are spelt out.
create or replace macro edges_met(amount, comparison, edges) as
case
    when not meets(amount, comparison, edges[1]) then 0
    when len(edges) = 1 or not meets(amount, comparison, edges[2]) then 1
    when len(edges) = 2 or not meets(amount, comparison, edges[3]) then 2
    when len(edges) = 3 then 3
    else len(list_filter(edges, lambda edge: meets(amount, comparison, edge)))
end;
