-- Internal: a difference, the short way round a circle if there is one: -180 up to 180 for 360.
create or replace macro shortest_way(difference, circle) as
case
    when circle is null then difference
    else difference - circle * floor(difference / circle + 0.5)
end;
