-- Internal: one row per model and case, with what it says of an event.
--
-- An ensemble's probability is the share of the members present that meet the threshold. A
-- probability of the opposite event answers too, unless the event's own is there.
create or replace macro event_forecasts(of_variable, comparison, bound, since, until) as table
    with ensembles as (
        select
            model_id, site_id, valid_time, report_id, lead_seconds,
            sum(meets(coalesce(converted, value), comparison, bound)::integer)::double
            / count(*) as probability
        from member_values
        where variable_id = of_variable and is_current and on_days(valid_time, since, until)
        group by all
    ),

    stated as (
        select
            given.model_id, given.site_id, given.valid_time, given.report_id, given.lead_seconds,
            coalesce(
                min(case when events.operator = comparison then given.value end),
                round(1 - as_written(min(given.value)), 12)
            ) as probability
        from probability_values as given
        inner join events on given.event_id = events.id
        where
            events.variable_id = of_variable
            and events.operator in (comparison, opposite(comparison))
            and single(events.threshold) = single(bound)
            and given.is_current
            and on_days(given.valid_time, since, until)
        group by all
    )

    select
        model_id, site_id, valid_time, report_id, lead_seconds,
        null::double as probability,
        meets(coalesce(converted, value), comparison, bound) as says_yes
    from forecast_values
    where variable_id = of_variable and is_current and on_days(valid_time, since, until)
    union all
    select
        *,
        meets(probability, '>=', default_cutoff()) as says_yes
    from ensembles
    union all
    select
        *,
        meets(probability, '>=', default_cutoff()) as says_yes
    from stated;
