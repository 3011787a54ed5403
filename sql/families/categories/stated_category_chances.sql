-- Internal: one row per cut, model, case and category, with its chance by the stated probabilities.
--
-- Edges need a probability at each of them. One word may go without, and gets what is left; so
-- may several, where nothing is left but rounding. Otherwise the chances are NULL.
create or replace macro stated_category_chances(cuts, since, until) as table
    with questions as (
        select
            asked.cut,
            events.id as event_id,
            events.operator = upward(asked.comparison) as is_direct,
            list_position(asked.edges, events.threshold) as slot,
            len(asked.edges) as slots,
            asked.comparison
        from cut_rows(cuts) as asked
        inner join events on asked.variable_id = events.variable_id
        where
            events.operator in (asked.comparison, opposite(asked.comparison))
            and list_contains(asked.edges, events.threshold)
    ),

    stated as (
        select
            questions.cut, questions.comparison, questions.slots, questions.slot,
            given.model_id, given.site_id, given.valid_time, given.report_id, given.lead_seconds,
            coalesce(
                as_written(min(case when questions.is_direct then given.amount end)),
                1 - as_written(min(given.amount))
            ) as chance
        from forecasts_to_pair as given
        inner join questions on given.event_id = questions.event_id
        where given.kind = 'probabilities' and on_days(given.valid_time, since, until)
        group by all
    ),

    by_case as (
        select
            cut, comparison, slots, model_id, site_id, valid_time, report_id, lead_seconds,
            map(list(slot), list(chance)) as chances,
            count(*) as known,
            1 - sum(chance) as rest
        from stated
        group by all
    ),

    by_category as (
        select
            *,
            unnest(range(1, slots + (comparison != '==')::integer + 1))::integer as category
        from by_case
    )

    select
        cut, comparison, model_id, site_id, valid_time, report_id, lead_seconds, category,
        round(
            case
                when comparison = '==' and (known >= slots - 1 or round(rest, 9) <= 0.02)
                    then coalesce(chances[category], rest)
                when known = slots
                    then coalesce(chances[category - 1], 1) - coalesce(chances[category], 0)
            end,
            9
        ) as chance
    from by_category;
