-- Internal: the names of the categories that edges make: <0.2, 0.2 to <5 and >=5.
create or replace macro edge_categories(comparison, edges) as
list_transform(
    range(len(edges) + 1),
    lambda below: regexp_replace(
        case
            when below = 0 then opposite(upward(comparison)) || edges[1]
            when below = len(edges) then upward(comparison) || edges[below]
            when upward(comparison) = '>=' then edges[below] || ' to <' || edges[below + 1]
            else '>' || edges[below] || ' to ' || edges[below + 1]
        end,
        '\.0\b', '', 'g'
    )
);
