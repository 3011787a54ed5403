-- Internal: one row per cut and pair, with the categories forecast and observed.
--
-- Where a model has a ready-made table of the cut's event for a time and lead, that table already
-- holds its pairs, which are left out.
create or replace macro category_pairs(cuts, since, until) as table
    with seen as materialized (
        select
            asked.cut, given.site_id, given.valid_time, given.report_id,
            category_of(given.amount, asked.comparison, asked.edges) as observed_index
        from observations_to_pair as given
        inner join cut_rows(cuts) as asked on given.variable_id = asked.variable_id
        where on_days(given.valid_time, since, until)
    ),

    ready as (
        select asked.cut, given.model_id, given.valid_time, given.lead_seconds
        from category_values as given
        inner join cut_rows(cuts) as asked on given.event_id = asked.event_id
        where given.is_current
    )

    select
        said.cut, said.model_id, said.site_id, said.valid_time, said.report_id, said.lead_seconds,
        said.forecast_index, seen.observed_index
    from category_forecasts(cuts, since, until) as said
    inner join seen
        on
            said.cut = seen.cut
            and said.site_id = seen.site_id
            and said.valid_time = seen.valid_time
            and said.report_id = seen.report_id
    anti join ready
        on
            said.cut = ready.cut
            and said.model_id = ready.model_id
            and said.valid_time = ready.valid_time
            and said.lead_seconds = ready.lead_seconds;
