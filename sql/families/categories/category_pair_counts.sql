-- Internal: the pairs of one category_cut as counts, each with its group and its model set.
create or replace macro category_pair_counts(one_cut, since, until) as table
    select
        pair.site_id, pair.valid_time, pair.lead_seconds, site_lanes.group_id,
        models_of_case(
            models.signature, pair.site_id, pair.valid_time, pair.report_id, pair.lead_seconds
        ) as model_set,
        pair.model_id, pair.forecast_index, pair.observed_index,
        1 as n
    from category_pairs([one_cut], since, until) as pair
    inner join site_lanes on pair.site_id = site_lanes.site_id
    inner join models on pair.model_id = models.id;
