-- Internal: a window over a stratum's scores at each level: whether this level has the highest.
--
-- Of levels that tie, it is the highest. The rounding makes equal scores tie in spite of their
-- last bits.
create or replace macro is_best_level(stratum, level, score) as
score is not null
and rank() over (partition by stratum order by round(score, 12) desc nulls last, level desc) = 1;
