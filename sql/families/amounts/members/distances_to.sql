-- Internal: each member's distance from a value, the short way round if there is a circle.
create or replace macro distances_to(members, target, circle) as
case
    when circle is null then list_transform(members, lambda x: abs(x - target))
    else list_transform(
        members, lambda x: abs(x - target - circle * round((x - target) / circle))
    )
end;
