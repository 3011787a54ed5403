-- Internal: the id of a tracked event, however its threshold and comparison are spelt.
create or replace macro event_number(spelling) as (
    with parts as (
        select regexp_extract(
            trim(spelling),
            '^(.*?)\s*(>=|<=|==|!=|>|<|=|ge|le|eq|ne|gt|lt)\s*([-+.0-9eE]+)$',
            ['variable', 'comparison', 'bound']
        ) as part
    ),

    alike as (
        select events.id
        from events
        inner join variables on events.variable_id = variables.id
        inner join parts on variables.name = parts.part['variable']
        where
            events.kind = 'threshold'
            and single(events.threshold) = single(try_cast(parts.part['bound'] as double))
            and list_contains(
                [
                    events.operator,
                    case events.operator
                        when '>=' then 'ge' when '>' then 'gt' when '<=' then 'le'
                        when '<' then 'lt' when '==' then 'eq' when '!=' then 'ne'
                    end,
                    replace(events.operator, '==', '=')
                ],
                parts.part['comparison']
            )
    )

    select coalesce(
        (
            select events.id from events
            where events.name = trim(spelling)
        ),
        (select min(alike.id) from alike),
        error('The event ' || spelling || ' is not tracked. Track it with: verifdb event add')
    )
);
