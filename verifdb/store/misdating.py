"""Notices forecasts whose date was taken for the valid time, and is the issue time.

Only a load whose reader had to guess is looked at, and only until its pairs have settled it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from datetime import datetime, timedelta
from typing import Any

from verifdb.sqltext import literal, literals
from verifdb.store.readings import load_list
from verifdb.store.session import Session

# Enough to tell, and quick beside any load that has more.
_SPAN = timedelta(days=60)
_MOST_FORECASTS = 20_000
_ENOUGH_PAIRS = 200


def misdating_warnings(session: Session, variables: Collection[int]) -> Iterator[str]:
    """For the doubtful forecasts of these variables, which have new values on either side."""
    if not (variables and session.rows("from readings where date_advice is not null limit 1")):
        return
    settled: set[int] = set()
    warned: set[int] = set()
    for variable, model, advice, loads, until in session.rows(f"""
        select variable_id, model_id, date_advice, list(distinct load_id),
            least(max(last_time), max(observed_until))
        from load_contents join readings using (load_id)
        join (
            select variable_id, max(last_time) as observed_until from load_contents
            where kind = 'observations' group by all
        ) using (variable_id)
        where date_advice is not null and model_id is not null and kind != 'counts'
            and variable_id in ({literals(variables)})
        group by variable_id, model_id, date_advice order by all"""):
        if warned >= set(loads):
            continue
        pairs, as_read, as_issued, better, worse = _errors(session, variable, model, until)
        # The fewer the pairs, the larger a difference can be chance. One storm must not decide.
        is_steady = better > worse and (better - worse) ** 2 >= 4 * (better + worse)
        if is_steady and as_read > as_issued * (1.5 + 30 / pairs):
            warned.update(loads)
            yield (
                f"The forecasts of '{session.name_of('variables', variable)}' by "
                f"'{session.name_of('models', model)}' fit the observations far better if their "
                f"date is the issue time: the mean error is {as_issued:.3g}, against "
                f"{as_read:.3g}. If it is, undo {load_list(sorted(loads))} and load the forecasts "
                f"with {advice}."
            )
        elif pairs >= _ENOUGH_PAIRS:
            settled.update(loads)
    if done := settled | warned:
        session.run(f"update readings set date_advice = null where load_id in ({literals(done)})")


def _errors(session: Session, variable: int, model: int, until: datetime) -> tuple[Any, ...]:
    """Of the forecasts that pair either way: their number, their mean absolute error as read and
    as issued, and how many are better and worse as issued."""
    since = f"variable_id = {variable} and valid_time >= {literal(until - _SPAN)}"

    def error(seen: str) -> str:
        happened = f"meets({seen}.amount, operator, threshold)::integer"
        return f"abs(said.amount - if(event_id is null, {seen}.amount, {happened}))"

    read, issued = error("as_read"), error("as_issued")
    (found,) = session.rows(f"""
        with seen as (select site_id, valid_time, amount from observations_to_pair where {since})
        select count(*), avg({read}), avg({issued}),
            count(*) filter ({issued} < {read}), count(*) filter ({issued} > {read})
        from (
            from forecasts_to_pair
            where {since} and valid_time <= {literal(until)} and model_id = {model}
                and lead_seconds > 0
            limit {_MOST_FORECASTS}
        ) as said
        left join events on event_id = events.id
        join seen as as_read using (site_id, valid_time)
        join seen as as_issued on said.site_id = as_issued.site_id
            and as_issued.valid_time = said.valid_time + to_seconds(lead_seconds)""")
    return found
