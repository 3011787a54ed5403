-- Internal: one row per pair of an ensemble: its size, and how many members are below the
-- observation and equal to it. `yields` is as in pair_amounts.
create or replace macro pair_ranks(of_variable, since, until, yields) as table
    with ready as (
        select model_id, valid_time, lead_seconds from rank_values
        where yields and is_current and variable_id = of_variable
    ),

    cases as (
        select
            said.model_id, said.site_id, said.valid_time, said.report_id, said.lead_seconds,
            count(*) as members,
            sum((amount < observed and not is_tie(amount, observed))::integer)::bigint as below,
            sum(is_tie(amount, observed)::integer)::bigint as ties
        from forecast_amounts(of_variable, since, until) as said
        inner join observed_amounts(of_variable, since, until) as seen
            on
                said.site_id = seen.site_id
                and said.valid_time = seen.valid_time
                and said.report_id = seen.report_id
        where kind = 'members'
        group by said.model_id, said.site_id, said.valid_time, said.report_id, said.lead_seconds
    )

    select
        pair.site_id, pair.valid_time, pair.lead_seconds, site_lanes.group_id,
        models_of_case(
            models.signature, pair.site_id, pair.valid_time, pair.report_id, pair.lead_seconds
        ) as model_set,
        pair.model_id, pair.members, pair.below, pair.ties,
        1::double as n
    from cases as pair
    inner join site_lanes on pair.site_id = site_lanes.site_id
    inner join models on pair.model_id = models.id
    anti join ready
        on
            pair.model_id = ready.model_id
            and pair.valid_time = ready.valid_time
            and pair.lead_seconds = ready.lead_seconds;
