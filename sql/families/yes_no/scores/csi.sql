-- Critical success index, or threat score: hits among the events forecast or observed.
--
-- label: CSI
-- full name: critical success index
-- synonyms: ts
-- best: highest
-- range: 0 to 1
-- column: 9
create or replace macro csi(hits, misses, false_alarms, correct_negatives) as
ratio(hits, hits::double + misses + false_alarms);
