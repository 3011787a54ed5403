-- Internal: a faster twin of category_pair_counts, for single values and up to eight edges or
-- words. It has no sites. The tests hold the two equal.
create or replace macro lane_category_counts(of_variable, comparison, edges, since, until) as table
    with categories as (
        select unnest(range(1, len(edges) + (comparison != '==')::integer + 1))::integer as category
    ),

    said as (
        select
            masks.valid_time, masks.lead_seconds, masks.group_id, masks.model_set, masks.model_id,
            masks.happened,
            categories.category as forecast_index,
            masks.cases & category_mask(categories.category, comparison, masks.says_yes) as cases
        from
            lane_masks(
                of_variable,
                list_resize([upward(comparison)], len(edges), upward(comparison)),
                edges,
                since, until
            ) as masks
        cross join categories
    )

    select
        said.valid_time, said.lead_seconds, said.group_id, said.model_set, said.model_id,
        said.forecast_index,
        categories.category as observed_index,
        bit_count(
            said.cases & category_mask(categories.category, comparison, said.happened)
        )::integer as n
    from said
    cross join categories
    where said.cases != 0;
