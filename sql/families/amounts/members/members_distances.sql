-- Internal: the sum of the distances between each two of a sorted list of members.
--
-- On a circle, the members are from 0 up to a full circle.
create or replace macro members_distances(sorted, circle) as
case
    when circle is null or sorted[1] = sorted[-1] then sorted_distances(sorted)
    else circle_distances(
        list_filter(sorted, lambda x: x < circle / 2),
        list_transform(list_filter(sorted, lambda x: x >= circle / 2), lambda x: x - circle / 2),
        circle
    )
end;
