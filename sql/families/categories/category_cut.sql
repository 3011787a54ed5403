-- Internal: one way to cut a variable into categories, as a struct.
--
-- `edges` are the thresholds between the categories, or for words their ids. `counted_event` is
-- the event whose ready-made tables take the place of pairs, if any.
create or replace macro category_cut(of_variable, comparison, edges, counted_event) as
{
    'variable_id': of_variable::integer,
    'comparison': comparison::varchar,
    'edges': edges::double[],
    'event_id': counted_event::integer
};
