-- Internal: an ensemble's members other than 0, sorted, from a list of those and its size.
--
-- The zeros are put back unless they are the lowest members, and one is if there is no other.
create or replace macro sorted_above_zeros(others, size) as
case
    when others is null then [0::double]
    when len(others) < size and list_min(others) < 0 then list_sort(list_resize(others, size, 0))
    else list_sort(others)
end;
