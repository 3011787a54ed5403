-- Internal: the number of cases in a 2 x 2 table.
create or replace macro cases_in(hits, misses, false_alarms, correct_negatives) as
hits::double + misses + false_alarms + correct_negatives;
