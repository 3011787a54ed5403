-- Internal: the word that a stored value stands for, or NULL where its variable holds numbers.
create or replace macro word_of(variable_kind, stored) as
case
    when variable_kind = 'word'
        then (select map(list(words.id), list(words.name)) from words)[stored::integer]
end;
