-- Critical success index, or threat score: hits among the events forecast or observed.
create or replace macro csi(hits, misses, false_alarms, correct_negatives) as
ratio(hits, hits::double + misses + false_alarms);
