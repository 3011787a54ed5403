-- The candidates' results as values of the derived variable, in its units.
--
-- Those of a site with no normal do not count. They are kept, so that a note can tell of them.
select
    of_kind as kind,
    of_variable as variable_id,
    model_id, member_id, site_id, report_id, valid_time, lead_seconds, made_at,
    case when normal is null then amount else result * to_own_units end as amount,
    case when normal is null then 'no normal' else 'usable' end as state
from candidates
