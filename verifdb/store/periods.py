"""Warns where a file states its values' period, and their variable does not say the same.

No period is stored with a value, so only the variable keeps totals of unlike periods apart.
"""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator, Mapping

from verifdb.declarations import spell_duration
from verifdb.sqltext import literal
from verifdb.staging import StatedPeriods
from verifdb.store.session import Session

_IN_NAME = re.compile(r"(?<![0-9.])([0-9]{1,4})[_ ]?(h|hrs?|hours?|d|days?)(?![a-z])")


def period_warnings(session: Session, periods: Mapping[str, StatedPeriods]) -> Iterator[str]:
    for name, stated in sorted(periods.items()):
        own = _own_period(session, name)
        if stated.seconds == {own}:
            continue
        lengths = [spell_duration(each) for each in sorted(stated.seconds)]
        source = stated.source if stated.source == "accum_hours" else "their times"
        text = f"By {source}, the values of '{name}' are for periods of {', '.join(lengths)}"
        if stated.source == "period_start":
            yield (
                f"{text}, and count only at their starts. If they hold throughout, undo the load "
                "and give --date-format period_hours."
            )
        elif len(lengths) > 1:
            yield f"{text}. Totals of different lengths are scored as if they were alike."
        elif own:
            yield (
                f"{text}, but the variable is for {spell_duration(own)}. Undo the load, and give "
                "them a variable of their own with --set variable=NAME."
            )
        else:
            yield (
                f"{text}. If all its forecasts and observations are, say so: "
                f"verifdb variable set {shlex.quote(name)} --period {lengths[0]}"
            )


def _own_period(session: Session, name: str) -> int | None:
    """As declared, or else as a name such as `rain_6h` says."""
    declared = session.column(f"select period_seconds from variables where name = {literal(name)}")
    if any(declared):
        return int(declared[0])
    match = _IN_NAME.search(name.lower())
    return int(match[1]) * (3600 if match[2].startswith("h") else 86400) if match else None
