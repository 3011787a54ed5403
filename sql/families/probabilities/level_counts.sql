-- Internal: level_pairs, each with its model set.
--
-- The sets are found 64 sites at a time, as in lane_masks: a window over the pairs is far slower.
create or replace macro level_counts(
    of_variable, comparison, bound, since, until, of_models
) as table
    with masks as (
        select
            said.model_id, said.valid_time, said.report_id, said.lead_seconds,
            site_lanes.site_block,
            bit_or(site_lanes.lane) as present
        from event_forecasts(of_variable, comparison, bound, since, until) as said
        inner join site_lanes on said.site_id = site_lanes.site_id
        where of_models is null or list_contains(of_models::integer[], said.model_id)
        group by all
    ),

    signed as materialized (
        select
            masks.*,
            models.signature,
            bit_xor(models.signature) over in_block as block_set,
            bit_and(masks.present) over in_block as shared
        from masks
        inner join models on masks.model_id = models.id
        window in_block as (
            partition by masks.valid_time, masks.report_id, masks.lead_seconds, masks.site_block
        )
    ),

    block_sets as (
        select distinct valid_time, report_id, lead_seconds, site_block, block_set from signed
    ),

    -- The cases that some of the models in their block lack.
    site_sets as (
        select
            signed.valid_time, signed.report_id, signed.lead_seconds, site_lanes.site_id,
            bit_xor(signed.signature) as site_set
        from signed
        inner join site_lanes on signed.site_block = site_lanes.site_block
        where
            signed.present != signed.shared
            and xor(signed.present, signed.shared) & site_lanes.lane != 0
        group by all
    )

    select
        pair.model_id, pair.site_id, pair.valid_time, pair.lead_seconds, pair.group_id,
        pair.at_level, pair.is_amount, pair.observed_yes, pair.observed_no,
        coalesce(site_sets.site_set, block_sets.block_set) as model_set
    from level_pairs(of_variable, comparison, bound, since, until, of_models) as pair
    inner join block_sets
        on
            pair.valid_time = block_sets.valid_time
            and pair.report_id = block_sets.report_id
            and pair.lead_seconds = block_sets.lead_seconds
            and pair.site_block = block_sets.site_block
    left join site_sets
        on
            pair.valid_time = site_sets.valid_time
            and pair.report_id = site_sets.report_id
            and pair.lead_seconds = site_sets.lead_seconds
            and pair.site_id = site_sets.site_id;
