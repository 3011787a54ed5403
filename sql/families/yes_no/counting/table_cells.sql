-- Internal: the 2 x 2 table of one forecast, given how often the event then happened and did not.
create or replace macro table_cells(says_yes, happened, did_not) as
{
    'hits': says_yes::integer * happened,
    'misses': (not says_yes)::integer * happened,
    'false_alarms': says_yes::integer * did_not,
    'correct_negatives': (not says_yes)::integer * did_not
};
