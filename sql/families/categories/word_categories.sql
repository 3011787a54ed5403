-- Internal: one row per variable of words, with its categories: those of its declared order, and
-- then by the alphabet any others that occur, which leave it without an order.
create or replace view word_categories as
with worded as (
    select * from variables
    where kind = 'word'
),

used as (
    select variable_id, amount as value from forecasts_to_pair
    where kind != 'probabilities' and variable_id in (select worded.id from worded)
    union
    select variable_id, amount as value from observations_to_pair
    where variable_id in (select worded.id from worded)
    union
    select variable_id, threshold as value from events
    where kind = 'word' and id in (select load_contents.event_id from load_contents)
),

named as (
    select used.variable_id, words.name as word
    from used
    inner join words on used.value = words.id
    union
    select id as variable_id, unnest(category_order) as word from worded
),

placed as (
    select
        named.variable_id, named.word,
        coalesce(words.id, 0)::double as word_id,
        list_position(worded.category_order, named.word) as place
    from named
    inner join worded on named.variable_id = worded.id
    left join words on named.word = words.name
)

select
    variable_id,
    list(word_id order by place nulls last, word) as word_ids,
    list(word order by place nulls last, word) as category_names,
    count(place) = count(*) as is_ordered
from placed
group by variable_id;
