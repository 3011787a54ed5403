-- Internal: the single-valued pairs of up to eight events, 64 sites to a row, as bit masks.
--
-- One row per time, lead, word, model set and model. It is a faster twin of
-- pair_counts, and the tests and `verifdb check` hold the two equal.
create or replace macro lane_masks(of_variable, comparisons, bounds, since, until) as table
    with forecast_words as (
        select
            given.model_id, given.valid_time, given.report_id, given.lead_seconds, site_lanes.word,
            bit_or(site_lanes.lane) as present,
            lanes_meeting(
                site_lanes.lane, coalesce(given.converted, given.value), comparisons, bounds
            ) as says_yes
        from forecast_values as given
        inner join site_lanes on given.site_id = site_lanes.site_id
        where
            given.variable_id = of_variable
            and given.is_current
            and on_days(given.valid_time, since, until)
        group by
            given.model_id, given.valid_time, given.report_id, given.lead_seconds, site_lanes.word
    ),

    observed_words as (
        select
            given.valid_time, given.report_id, site_lanes.word, site_lanes.group_id,
            bit_or(site_lanes.lane) as present,
            lanes_meeting(site_lanes.lane, given.observed, comparisons, bounds) as happened
        from observed_amounts(of_variable, since, until) as given
        inner join site_lanes on given.site_id = site_lanes.site_id
        group by given.valid_time, given.report_id, site_lanes.word, site_lanes.group_id
    ),

    paired as materialized (
        select
            forecast.model_id, models.signature, forecast.valid_time, forecast.report_id,
            forecast.lead_seconds, forecast.word, observation.group_id,
            forecast.present & observation.present as cases,
            forecast.says_yes, observation.happened
        from forecast_words as forecast
        inner join observed_words as observation
            on
                forecast.valid_time = observation.valid_time
                and forecast.report_id = observation.report_id
                and forecast.word = observation.word
        inner join models on forecast.model_id = models.id
        where forecast.present & observation.present != 0
    ),

    -- Most cases are shared by all the models that have any in the word.
    shared as materialized (
        select
            valid_time, report_id, lead_seconds, word,
            bit_xor(signature) as model_set,
            bit_and(cases) as cases,
            xor(bit_or(cases), bit_and(cases)) as rest
        from paired
        group by all
    ),

    -- The rest are taken one by one.
    odd_lanes as (
        select
            shared.valid_time, shared.report_id, shared.lead_seconds, shared.word, site_lanes.lane
        from shared
        inner join site_lanes on shared.word = site_lanes.word
        where shared.rest != 0 and shared.rest & site_lanes.lane != 0
    ),

    others as (
        select
            odd_lanes.valid_time, odd_lanes.report_id, odd_lanes.lead_seconds, odd_lanes.word,
            odd_lanes.lane,
            bit_xor(paired.signature) as model_set
        from paired
        inner join odd_lanes
            on
                paired.valid_time = odd_lanes.valid_time
                and paired.report_id = odd_lanes.report_id
                and paired.lead_seconds = odd_lanes.lead_seconds
                and paired.word = odd_lanes.word
        where paired.cases & odd_lanes.lane != 0
        group by all
    ),

    parts as (
        select valid_time, report_id, lead_seconds, word, model_set, cases from shared
        union all
        select
            valid_time, report_id, lead_seconds, word, model_set,
            bit_or(lane) as cases
        from others
        group by all
    )

    select
        paired.valid_time, paired.lead_seconds, paired.word, paired.group_id,
        parts.model_set, paired.model_id, parts.cases, paired.says_yes, paired.happened
    from parts
    inner join paired
        on
            parts.valid_time = paired.valid_time
            and parts.report_id = paired.report_id
            and parts.lead_seconds = paired.lead_seconds
            and parts.word = paired.word
    where parts.cases & paired.cases != 0;
