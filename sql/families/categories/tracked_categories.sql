-- Internal: one row per tracked cut into categories, and per variable of words.
--
-- A cut that only another tool can make has no edges, and its categories go by their numbers.
-- A ready-made table of words lists them in its name: `risk [in order: low, high]`.
create or replace view tracked_categories as
with sizes as (
    select
        event_id,
        max(round(sqrt(len(cells))))::integer as category_count
    from category_values
    where is_current
    group by event_id
)

select
    events.name as event,
    events.id as event_id,
    events.variable_id,
    events.operator as comparison,
    events.edges as category_edges,
    case
        when events.kind = 'categories' then edge_categories(events.operator, events.edges)
        when regexp_matches(events.name, ' \[(words|in order): ')
            then string_split(regexp_extract(events.name, ' \[(words|in order): (.*)\]$', 2), ', ')
        else range(1, sizes.category_count + 1)::varchar[]
    end as category_names,
    not contains(events.name, ' [words: ') as is_ordered
from events
left join sizes on events.id = sizes.event_id
where events.kind = 'categories' or sizes.event_id is not null
union all
select
    variables.name as event,
    null as event_id,
    worded.variable_id,
    '==' as comparison,
    worded.word_ids as category_edges,
    worded.category_names,
    worded.is_ordered
from word_categories as worded
inner join variables on worded.variable_id = variables.id;
