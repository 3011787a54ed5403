-- Internal: one row per pair of some models (NULL is all), with how strongly it says an event.
--
-- `at_level` is the probability, or else the amount, negated where less is more of the event.
create or replace macro level_pairs(
    of_variable, comparison, bound, since, until, of_models
) as table
    with said as (
        select
            model_id, site_id, valid_time, report_id, lead_seconds,
            as_float32(amount)
            * (case when comparison in ('<', '<=') then -1 else 1 end) as at_level,
            true as is_amount
        from forecast_amounts(of_variable, since, until)
        where kind = 'forecasts'
        union all
        select
            model_id, site_id, valid_time, report_id, lead_seconds,
            as_float32(probability) as at_level,
            false as is_amount
        from event_forecasts(of_variable, comparison, bound, since, until)
        where probability is not null
    ),

    seen as (
        select
            given.site_id, given.valid_time, given.report_id, site_lanes.group_id,
            site_lanes.site_block,
            meets(given.observed, comparison, bound)::integer as observed_yes
        from observed_amounts(of_variable, since, until) as given
        inner join site_lanes on given.site_id = site_lanes.site_id
    )

    select
        said.*,
        seen.group_id, seen.site_block, seen.observed_yes,
        1 - seen.observed_yes as observed_no
    from said
    inner join seen
        on
            said.site_id = seen.site_id
            and said.valid_time = seen.valid_time
            and said.report_id = seen.report_id
    where of_models is null or list_contains(of_models::integer[], said.model_id);
