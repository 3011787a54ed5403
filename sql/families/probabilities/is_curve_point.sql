-- Internal: a window over a stratum's 2 x 2 tables at each level: whether this one is shown.
--
-- Up to 101 are all shown, which is enough for whole percents or for an ensemble of 100. Of more,
-- about `points` are shown, evenly spaced along the ROC curve.
create or replace macro is_curve_point(stratum, level, h, m, f, c, points) as
count(*) over (partition by stratum) <= 101
or level = max(level) over (
    partition by
        stratum,
        floor((coalesce(pod(h, m, f, c), 0) + coalesce(pofd(h, m, f, c), 0)) * (points // 2))
);
