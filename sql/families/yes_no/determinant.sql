-- Internal: hits x correct negatives less misses x false alarms, in doubles, which cannot overflow.
create or replace macro determinant(hits, misses, false_alarms, correct_negatives) as
hits::double * correct_negatives - misses::double * false_alarms;
