-- The steps of amount that could hold the best level, and so must be counted value by value.
--
-- No level within a step can beat keeping all of its hits and none of its false alarms. ETS needs
-- no test of its own, since it ranks as HSS does.
with bounds as (
    select
        *,
        lag(false_alarms, 1, 0) over (partition by model_keys order by at_level desc) as fewest,
        false_alarms + correct_negatives as non_events
    from level_curve
)

select event, model_id, at_level from bounds
qualify
    hss(hits, misses, fewest, non_events - fewest) + 1e-12
    >= max(hss(hits, misses, false_alarms, correct_negatives)) over (partition by model_keys)
    or pss(hits, misses, fewest, non_events - fewest) + 1e-12
    >= max(pss(hits, misses, false_alarms, correct_negatives)) over (partition by model_keys)
intersect
select event, model_id, at_level from sampled
where not is_exact
