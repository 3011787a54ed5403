"""The ways to split a leaderboard: `--by` and `--average-over`."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from verifdb.errors import UsageError, suggestion
from verifdb.note import Note
from verifdb.query.catalog import Catalog
from verifdb.sqltext import identifier, literal


class Grain(IntEnum):
    """How finely counts must be known. Those kept go down to the day; finer ones need the pairs."""

    MONTH = 0
    DAY = 1
    TIME = 2
    SITE = 3

    @property
    def keys(self) -> str:
        """The key columns of a family's source at this grain, apart from `event` and `day`."""
        finer = {Grain.TIME: "valid_time, ", Grain.SITE: "valid_time, site_id, "}.get(self, "")
        return f"{finer}lead_seconds, group_id, model_set, model_id"


@dataclass(frozen=True)
class Grouping:
    # As the user writes it, and as the result's column is called.
    name: str
    column: str
    # SQL over `counts` and `join`.
    expression: str
    grain: Grain = Grain.MONTH
    join: str = ""
    # SQL for the value that is shown, and for its place in the order; {} is the grouped value.
    shown: str = "{}"
    order: str = "{}"
    # A label's column within a query, where its own name could clash with any other column.
    alias: str = ""

    @property
    def key(self) -> str:
        return identifier(self.alias or self.column)


DAY = Grouping("day", "day", "counts.day", Grain.DAY)
LEAD = Grouping("lead", "lead_hours", "counts.lead_seconds", shown="{} / 3600")
REGION = Grouping(
    "region",
    "region",
    "group_regions.region",
    join="join group_regions on counts.group_id = group_regions.group_id",
    order="{0} != 'all', {0}",
)
HOUR = Grouping("hour", "hour", "hour(counts.valid_time)", Grain.TIME)
ISSUE_HOUR = Grouping(
    "issue_hour",
    "issue_hour",
    "hour(counts.valid_time - to_seconds(counts.lead_seconds))",
    Grain.TIME,
)
SITE = Grouping("site", "site", "sites.name", Grain.SITE, "join sites on counts.site_id = sites.id")
SEASONS = ("DJF", "MAM", "JJA", "SON")
SEASON = Grouping(
    "season", "season", "season_name(counts.day)", order=f"list_position({literal(SEASONS)}, {{}})"
)
_BUILT_IN = {
    each.name: each
    for each in (
        REGION,
        SITE,
        LEAD,
        DAY,
        Grouping("month", "month", "month_start(counts.day)", shown="strftime({}, '%Y-%m')"),
        SEASON,
        Grouping("year", "year", "year(counts.day)"),
        HOUR,
    )
}
# A label of one of these names goes first, since labels could have them before they were built in.
_UNLESS_LABEL = {ISSUE_HOUR.name: ISSUE_HOUR}
_SYNONYMS = {"lead_hours": "lead", "station": "site", "date": "day"}
# The columns of every family's rows. A label of such a name gets `_label` added to its column.
_RESERVED = {"rank", "model", "n", "score", "tied_with_leader", *_BUILT_IN, *_SYNONYMS}
_RESERVED |= {"difference", "low", "high", "p_value", "verdict"}


class Groupings:
    """Looks groupings up by name. `reserved` are the columns of the family that is asked."""

    def __init__(self, catalog: Catalog, reserved: Collection[str]) -> None:
        self.catalog, self._reserved = catalog, {*_RESERVED, *reserved}

    def find(self, names: Sequence[str]) -> list[Grouping]:
        """One for each name, in order. Beside `season`, December goes with the next year."""
        found = []
        for name in names:
            grouping = _built_in(name) or self.label(name) or _UNLESS_LABEL.get(name.lower())
            if not grouping:
                hint = suggestion(name, [*_BUILT_IN, *_UNLESS_LABEL, *self.catalog.labels])
                raise UsageError(
                    f"Cannot group by '{name}', which is no label of sites or days. {hint}"
                )
            found.append(grouping)
        if SEASON in found:
            by_winter = replace(_BUILT_IN["year"], expression="season_year(counts.day)")
            return [by_winter if each == _BUILT_IN["year"] else each for each in found]
        return found

    def hidden_labels(self, names: Sequence[str]) -> Iterator[Note]:
        """A note for each name that is both a label's and a built-in grouping's."""
        for name in names:
            if _built_in(name) and (label := self.label(name)):
                text = f"'{name}' is the built-in grouping. For the label, write {label.column}."
                yield Note("hidden_label", text)
            elif name.lower() in _UNLESS_LABEL and self.label(name):
                text = f"'{name}' is the label of that name, and not the built-in grouping."
                yield Note("hidden_grouping", text)

    def label(self, name: str) -> Grouping | None:
        """Cases without the label have NULL, and so form a group of their own."""
        sides = self.catalog.labels
        columns = {each: each + "_label" * (each.lower() in self._reserved) for each in sides}
        alike = [each for each in columns if each.casefold() == name.casefold()]
        alike += [each for each, column in columns.items() if column.casefold() == name.casefold()]
        if not alike:
            return None
        label = name if name in alike else alike[0]
        alias = f"label_{list(sides).index(label)}"
        of_site = sides[label] == "site"
        labels, key = ("site_facts", "site_id") if of_site else ("day_labels", "day")
        grain = Grain.SITE if of_site else Grain.DAY
        join = (
            f"left join {labels} as {alias} on counts.{key} = {alias}.{key} "
            f"and {alias}.label = {literal(label)}"
        )
        order = "try_cast({0} as double), {0}"
        return Grouping(
            label, columns[label], f"{alias}.value", grain, join, order=order, alias=f"by_{alias}"
        )


def _built_in(name: str) -> Grouping | None:
    return _BUILT_IN.get(_SYNONYMS.get(name.lower(), name.lower()))
