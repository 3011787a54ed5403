-- Internal: one row per model and case, with what it says of an event.
--
-- An ensemble's probability is the share of the members present that meet the threshold. A
-- probability of the opposite event answers too, unless the event's own is there.
create or replace macro event_forecasts(of_variable, comparison, bound, since, until) as table
    with ensembles as (
        select
            model_id, site_id, valid_time, report_id, lead_seconds,
            sum(meets(amount, comparison, bound)::integer)::double / count(*) as probability,
            count(*) as members
        from forecast_amounts(of_variable, since, until)
        where kind = 'members'
        group by all
    ),

    stated as (
        select
            given.model_id, given.site_id, given.valid_time, given.report_id, given.lead_seconds,
            coalesce(
                min(case when events.operator = comparison then given.amount end),
                round(1 - as_written(min(given.amount)), 12)
            ) as probability,
            null::bigint as members
        from forecast_amounts(of_variable, since, until) as given
        inner join events on given.event_id = events.id
        where
            given.kind = 'probabilities'
            and events.operator in (comparison, opposite(comparison))
            and as_float32(events.threshold) = as_float32(bound)
        group by all
    )

    select
        model_id, site_id, valid_time, report_id, lead_seconds,
        null::double as probability,
        null::bigint as members,
        meets(amount, comparison, bound) as says_yes
    from forecast_amounts(of_variable, since, until)
    where kind = 'forecasts'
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
