-- The candidates, each with its difference from its site's normal.
--
-- A label is a threshold, so a value that equals it in single precision is exactly at it.
select
    *,
    case
        when of_label is not null and meets(amount, '==', normal) then 0
        else without_noise(amount - normal, abs(normal))
    end as result
from candidates
