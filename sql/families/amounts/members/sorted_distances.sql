-- Internal: the sum of the distances between each two numbers of a sorted list.
--
-- The i-th of m is above i - 1 of them and below m - i, so no pair need be formed.
create or replace macro sorted_distances(sorted) as
case
    when sorted[1] < sorted[-1]
        then list_inner_product(sorted, range(1 - len(sorted), len(sorted), 2)::double[])
    else 0
end;
