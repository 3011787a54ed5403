-- Internal: the mean of a sorted list of members. On a circle, the direction of their resultant.
create or replace macro members_mean(sorted, circle) as
case
    when sorted[1] = sorted[-1] then sorted[1]
    when circle is null then list_avg(sorted)
    else circle / 2 / pi() * atan2(
        list_sum(list_transform(sorted, lambda x: sin(2 * pi() * x / circle))),
        list_sum(list_transform(sorted, lambda x: cos(2 * pi() * x / circle)))
    )
end;
