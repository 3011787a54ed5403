"""A page's address, which holds all of its state, and the addresses that its links lead to."""

from __future__ import annotations

from calendar import monthrange
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any
from urllib.parse import urlencode

from verifdb.output.cells import exact
from verifdb.query.catalog import Catalog
from verifdb.query.groupings import SEASON, Grouping, Groupings
from verifdb.query.plan import QueryPlan
from verifdb.query.selection import Selection

# The parameters that say what is scored, and those that narrow it down in every view.
SUBJECTS = ("event", "categories", "variable")
FILTERS = (
    "region", "lead", "hour", "issue-hour", "from", "to", "last", "where", "sample", "cutoff",
)  # fmt: skip


@dataclass(frozen=True)
class PageAddress:
    """The parameters of a view are those of its command."""

    # The path, less its slash. The leaderboard's is empty.
    view: str
    pairs: tuple[tuple[str, str], ...] = ()

    @property
    def href(self) -> str:
        """Relative, so that a proxy may serve the pages under any path."""
        return f"./{self.view}" + (f"?{urlencode(self.pairs)}" if self.pairs else "")

    @property
    def subject(self) -> tuple[str, str] | None:
        return next((pair for pair in self.pairs if pair[0] in SUBJECTS), None)

    def values(self, name: str) -> list[str]:
        return [value for key, value in self.pairs if key == name]

    def get(self, name: str) -> str:
        return next(iter(self.values(name)), "")

    def to(self, view: str) -> PageAddress:
        return PageAddress(view, self.pairs)

    def only(self, *names: str) -> PageAddress:
        return PageAddress(self.view, tuple(pair for pair in self.pairs if pair[0] in names))

    def without(self, *names: str) -> PageAddress:
        return PageAddress(self.view, tuple(pair for pair in self.pairs if pair[0] not in names))

    def having(self, changes: Mapping[str, str | Iterable[str]]) -> PageAddress:
        """With these values in place of any that it has. An empty text is no value."""
        added = (
            (name, value)
            for name, given in changes.items()
            for value in ([given] if isinstance(given, str) else given)
            if value
        )
        return PageAddress(self.view, (*self.without(*changes).pairs, *added))

    def as_csv(self, command: str) -> str:
        return self.to(f"api/{command}").having({"format": "csv"}).href


def on_fixed_days(address: PageAddress, days: Selection | QueryPlan) -> PageAddress:
    """--last ends on the selection's last day with data, which a narrower one may not share."""
    if not (address.get("last") and days.start):
        return address
    return address.having({"last": "", "from": str(days.start), "to": str(days.end)})


def narrowed(
    address: PageAddress, catalog: Catalog, by: Sequence[Grouping], row: Mapping[str, Any]
) -> PageAddress | None:
    """That of just one row's group. None if no option selects it."""
    labels = Groupings(catalog, ())

    def asked_of(condition: str) -> Grouping | str:
        name = condition.partition("=")[0].strip()
        return labels.label(name) or name.lower()

    for grouping in by:
        name, value = grouping.name, row[grouping.column]
        if grouping.alias or (name in ("site", "season") and value and not labels.label(name)):
            if "=" in name:
                return None
            # Conditions on one label add up, however it is spelt.
            others = (e for e in address.values("where") if asked_of(e) != asked_of(name))
            address = address.having({"where": [*others, f"{name}={value or ''}"]})
        elif value is None:
            return None
        elif name == "lead":
            address = address.having({name: spelt_lead(value)})
        elif name in ("region", "hour", "issue_hour"):
            address = address.having({name.replace("_", "-"): str(value)})
        elif name in ("day", "month", "year"):
            first, last = _days(name, str(value), is_from_december=SEASON in by)
            first = max(first, date.fromisoformat(address.get("from").strip() or str(first)))
            last = min(last, date.fromisoformat(address.get("to").strip() or str(last)))
            address = address.having({"last": "", "from": str(first), "to": str(last)})
        else:
            return None
    return address


def spelt_lead(hours: float) -> str:
    """Ten minutes have no exact decimal in hours."""
    return exact(hours) if round(hours, 2) == hours else f"{round(hours * 3600)}s"


def _days(unit: str, period: str, *, is_from_december: bool) -> tuple[date, date]:
    if unit == "day":
        return date.fromisoformat(period), date.fromisoformat(period)
    if unit == "month":
        first = date.fromisoformat(f"{period}-01")
        return first, first.replace(day=monthrange(first.year, first.month)[1])
    year = int(period)
    if is_from_december:
        return date(year - 1, 12, 1), date(year, 11, 30)
    return date(year, 1, 1), date(year, 12, 31)
