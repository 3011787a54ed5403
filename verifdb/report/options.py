"""What a report or a plot is asked to show."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from verifdb.errors import UsageError, suggestion
from verifdb.query.selection import Selection, SelectionOptions, make_selection


class ReportOptions(SelectionOptions, total=False):
    """The leaderboard's options, and those of the report."""

    # The model that the scorecard holds the others against. Else the leader.
    against: str | None
    title: str | None


@dataclass(frozen=True)
class Request:
    selection: Selection
    against: str | None
    title: str | None


def make_request(options: ReportOptions) -> Request:
    known = ReportOptions.__annotations__
    for name in options.keys() - known.keys():
        raise UsageError(f"There is no option '{name}'. {suggestion(name, known)}")
    selected: dict[str, Any] = {
        name: value for name, value in options.items() if name in SelectionOptions.__annotations__
    }
    return Request(make_selection(**selected), options.get("against"), options.get("title"))
