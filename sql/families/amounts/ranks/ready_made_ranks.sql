-- Internal: one row per rank of a variable's ready-made histograms, with the columns of pair_ranks.
create or replace macro ready_made_ranks(of_variable, since, until) as table
    select
        given.valid_time, given.lead_seconds,
        -given.region_id as group_id,
        bit_xor(models.signature) over (
            partition by given.region_id, given.valid_time, given.lead_seconds
        ) as model_set,
        given.model_id,
        len(given.ranks) - 1 as members,
        unnest(range(len(given.ranks))) as below,
        0 as ties,
        unnest(given.ranks) as n
    from rank_values as given
    inner join models on given.model_id = models.id
    where
        given.is_current
        and given.variable_id = of_variable
        and on_days(given.valid_time, since, until);
