-- Internal: one row per cut, model and case, with the category that the model forecasts.
--
-- An ensemble forecasts the category that has most members, and probabilities the likeliest.
create or replace macro category_forecasts(cuts, since, until) as table
    with chances as (
        select
            asked.cut, asked.comparison,
            given.model_id, given.site_id, given.valid_time, given.report_id, given.lead_seconds,
            category_of(given.amount, asked.comparison, asked.edges) as category,
            count(*) as chance
        from forecasts_to_pair as given
        inner join cut_rows(cuts) as asked on given.variable_id = asked.variable_id
        where given.kind = 'members' and on_days(given.valid_time, since, until)
        group by all
        union all
        select * from stated_category_chances(cuts, since, until)
    ),

    highest as (
        select * from chances
        qualify
            chance = max(chance) over (
                partition by cut, model_id, site_id, valid_time, report_id, lead_seconds
            )
    )

    select
        asked.cut,
        given.model_id,
        given.site_id,
        given.valid_time,
        given.report_id,
        given.lead_seconds,
        category_of(given.amount, asked.comparison, asked.edges) as forecast_index
    from forecasts_to_pair as given
    inner join cut_rows(cuts) as asked on given.variable_id = asked.variable_id
    where given.kind = 'forecasts' and on_days(given.valid_time, since, until)
    union all
    select
        cut, model_id, site_id, valid_time, report_id, lead_seconds,
        likeliest(category, comparison) as forecast_index
    from highest
    group by cut, model_id, site_id, valid_time, report_id, lead_seconds;
