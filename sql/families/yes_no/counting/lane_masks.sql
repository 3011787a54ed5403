-- Internal: the single-valued pairs of up to eight events, 64 sites to a row, as bit masks.
--
-- One row per time, lead, block of sites, model set and model. It is a faster twin of
-- pair_counts, and the tests and `verifdb check` hold the two equal.
create or replace macro lane_masks(of_variable, comparisons, bounds, since, until) as table
    with forecast_blocks as (
        select
            given.model_id, given.valid_time, given.report_id, given.lead_seconds,
            site_lanes.site_block,
            bit_or(site_lanes.lane) as present,
            lanes_meeting(site_lanes.lane, given.amount, comparisons, bounds) as says_yes
        from forecast_amounts(of_variable, since, until) as given
        inner join site_lanes on given.site_id = site_lanes.site_id
        where given.kind = 'forecasts'
        group by
            given.model_id, given.valid_time, given.report_id, given.lead_seconds,
            site_lanes.site_block
    ),

    observed_blocks as (
        select
            given.valid_time, given.report_id, site_lanes.site_block, site_lanes.group_id,
            bit_or(site_lanes.lane) as present,
            lanes_meeting(site_lanes.lane, given.observed, comparisons, bounds) as happened
        from observed_amounts(of_variable, since, until) as given
        inner join site_lanes on given.site_id = site_lanes.site_id
        group by given.valid_time, given.report_id, site_lanes.site_block, site_lanes.group_id
    ),

    paired as materialized (
        select
            forecast.model_id, models.signature, forecast.valid_time, forecast.report_id,
            forecast.lead_seconds, forecast.site_block, observation.group_id,
            forecast.present & observation.present as cases,
            forecast.says_yes, observation.happened
        from forecast_blocks as forecast
        inner join observed_blocks as observation
            on
                forecast.valid_time = observation.valid_time
                and forecast.report_id = observation.report_id
                and forecast.site_block = observation.site_block
        inner join models on forecast.model_id = models.id
        where forecast.present & observation.present != 0
    ),

    -- Most cases are shared by all the models that have any in the block.
    shared as materialized (
        select
            valid_time, report_id, lead_seconds, site_block,
            bit_xor(signature) as model_set,
            bit_and(cases) as cases,
            xor(bit_or(cases), bit_and(cases)) as rest
        from paired
        group by all
    ),

    -- The rest are taken one by one.
    odd_lanes as (
        select
            shared.valid_time, shared.report_id, shared.lead_seconds, shared.site_block,
            site_lanes.lane
        from shared
        inner join site_lanes on shared.site_block = site_lanes.site_block
        where shared.rest != 0 and shared.rest & site_lanes.lane != 0
    ),

    others as (
        select
            odd_lanes.valid_time, odd_lanes.report_id, odd_lanes.lead_seconds,
            odd_lanes.site_block, odd_lanes.lane,
            bit_xor(paired.signature) as model_set
        from paired
        inner join odd_lanes
            on
                paired.valid_time = odd_lanes.valid_time
                and paired.report_id = odd_lanes.report_id
                and paired.lead_seconds = odd_lanes.lead_seconds
                and paired.site_block = odd_lanes.site_block
        where paired.cases & odd_lanes.lane != 0
        group by all
    ),

    parts as (
        select valid_time, report_id, lead_seconds, site_block, model_set, cases from shared
        union all
        select
            valid_time, report_id, lead_seconds, site_block, model_set,
            bit_or(lane) as cases
        from others
        group by all
    )

    select
        paired.valid_time, paired.lead_seconds, paired.site_block, paired.group_id,
        parts.model_set, paired.model_id, parts.cases, paired.says_yes, paired.happened
    from parts
    inner join paired
        on
            parts.valid_time = paired.valid_time
            and parts.report_id = paired.report_id
            and parts.lead_seconds = paired.lead_seconds
            and parts.site_block = paired.site_block
    where parts.cases & paired.cases != 0;
