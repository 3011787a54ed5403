-- The counts, n and every score of a 2 x 2 table, as a struct: select unnest(all_scores(...)).
create or replace macro all_scores(h, m, f, c) as
{
    'hits': h,
    'misses': m,
    'false_alarms': f,
    'correct_negatives': c,
    'n': cases_in(h, m, f, c)
    -- for each score whose family is yes_no: , '{name}': {macro}(h, m, f, c)
};
