"""What the remedies share."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence

# In seconds. None reaches the report of a neighbouring hour.
_ROUND_TOLERANCES = tuple(60 * minutes for minutes in (1, 2, 5, 10, 15, 20, 25, 30, 45))
# Times that are a multiple of this apart differ by a step or a time zone, not by a late report.
HALF_HOUR = 1800


def command(name: str, arguments: Sequence[str], options: Sequence[str] = ()) -> str:
    """A command that a shell passes on as it is meant, whatever the names in it."""
    has_dash = any(each.startswith("-") for each in arguments)
    words = [*options, "--", *arguments] if has_dash else [*arguments, *options]
    return f"verifdb {name} {shlex.join(words)}"


def widest_tolerance(step: float) -> int:
    """The most that gives no report to two times a step apart. 0 if there is none."""
    return max((each for each in _ROUND_TOLERANCES if 2 * each < step), default=0)


def tolerance_for(distances: Mapping[float, int]) -> int:
    """The smallest round tolerance that finds nine in ten of the reports at these distances."""
    return next(
        tolerance
        for tolerance in _ROUND_TOLERANCES
        if 10 * sum(size for far, size in distances.items() if far <= tolerance)
        >= 9 * sum(distances.values())
    )
