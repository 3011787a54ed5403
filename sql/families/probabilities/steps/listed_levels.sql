-- The marked_levels that `cutoffs` lists: the best, the one that the leaderboard uses, and some
-- along the curve. `meets_event` says whether the level's amount meets the event's threshold.
select * from marked_levels
qualify
    best != ''
    or at_level = min(
        case
            when if(is_amount, meets_event, meets(at_level, '>=', default_cutoff())) then at_level
        end
    ) over (partition by model_keys, is_amount)
    or is_curve_point(
        row(model_keys, is_amount), at_level, hits, misses, false_alarms, correct_negatives, 24
    )
