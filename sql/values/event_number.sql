-- Internal: the id of a tracked event, however its threshold and comparison are spelt.
create or replace macro event_number(spelling) as
coalesce(
    (
        select min(events.id)
        from events
        inner join variables on events.variable_id = variables.id
        where
            events.name = trim(spelling)
            or events.kind = 'threshold'
            and variables.name = event_part(spelling, 1)
            and events.operator = spelt_comparison(event_part(spelling, 2))
            and as_float32(events.threshold)
            = as_float32(try_cast(event_part(spelling, 3) as double))
    ),
    error('The event ' || spelling || ' is not tracked. Track it with: verifdb event add')
);
