-- Internal: the counts in lane_masks, one row per event (`slot`) and mask.
create or replace macro lane_counts(of_variable, comparisons, bounds, since, until) as table
    with masks as (
        select
            slots.slot, wide.* exclude (says_yes, happened),
            slot_mask(wide.says_yes, slots.slot) as says_yes,
            slot_mask(wide.happened, slots.slot) as happened
        from lane_masks(of_variable, comparisons, bounds, since, until) as wide
        cross join generate_series(1, len(bounds)) as slots (slot)
    )

    select
        *,
        null::double as probability,
        unnest(mask_cells(cases, says_yes, happened))
    from masks;
