-- The candidates, with those outside the valid range marked. NULL is no limit.
select
    * exclude (state),
    case
        when state != 'usable' then state
        when meets(amount, '<', lowest_valid) or meets(amount, '>', highest_valid)
            then 'out of range'
        else state
    end as state
from candidates
