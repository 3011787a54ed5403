-- The area under the ROC curve, an aggregate over probability_counts and non_events_below: how
-- often an event had a higher probability than a non-event. 1 is perfect, and 0.5 is no skill.
--
-- label: ROC area
-- best: highest
-- range: 0 to 1
-- no skill: 0.5
-- values: far from 0
-- column: 3
create or replace macro roc_area(observed_yes, observed_no, below) as
ratio(sum(observed_yes::double * below), sum(observed_yes)::double * sum(observed_no));
