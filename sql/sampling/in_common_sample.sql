-- Internal: a window over rows by model set and model: whether this set holds every model of the
-- stratum, so that its cases are in the common sample.
create or replace macro in_common_sample(stratum, of_set, of_model) as
count(distinct of_model) over (partition by stratum, of_set)
= count(distinct of_model) over (partition by stratum);
