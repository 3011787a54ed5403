-- Internal: whether a set of models holds every model that has a row in the stratum.
create or replace macro in_common_sample(stratum, of_set, of_model) as
count(distinct of_model) over (partition by stratum, of_set)
= count(distinct of_model) over (partition by stratum);
