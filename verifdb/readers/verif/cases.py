"""Stages verif's cases: a row per issue time, lead and location, with a column per value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import NamedTuple

from verifdb.durations import LONGEST_LEAD_SECONDS
from verifdb.errors import InputError
from verifdb.events import Event, format_threshold
from verifdb.readers.fixed_layout import Missing, Rejects, event_text, variable_name
from verifdb.sqltext import literal, literals
from verifdb.staging import COLUMNS, DEFAULT_SITE, DEFAULT_VARIABLE, Batch, Kind, Staged, Workspace
from verifdb.units import canonical_units, has_dimension

SETTABLE = ("model", "variable", "units", "site", "region")
MISSING_CODE = -999.0

_LIMITS = {"lat": 90, "lon": 360, "elevation": 9000}
# Unix time from 1700 to 2400. Beyond that, it is more likely in other units than seconds.
_EARLIEST, _LATEST = -8.6e9, 1.36e10


class Column(NamedTuple):
    """One column of values. `label` is a member's name or a probability's threshold."""

    header: str
    kind: Kind
    label: str = ""


@dataclass(frozen=True)
class Naming:
    """What a file's values are stored as."""

    model: str
    variable: str
    units: str
    notes: list[str]

    @classmethod
    def of(cls, file_name: str, given: Mapping[str, str], variable: str, units: str) -> Naming:
        model = given.get("model") or PurePath(file_name).stem.strip()
        if model in ("", "<stdin>"):
            raise InputError(
                "the file has no name to give the model", remedy="Add --set model=NAME."
            )
        variable = variable_name(" ".join(given.get("variable", variable).split()))
        notes = [] if variable else [f"The file names no variable, so it is '{DEFAULT_VARIABLE}'."]
        units = given.get("units", "" if units == "Unknown units" else units.strip())
        return cls(model, variable or DEFAULT_VARIABLE, units, notes)

    def event(self, column: Column) -> str:
        return event_text(Event(self.variable, "<=", (float(column.label),)))

    def describe(self, column: Column) -> str:
        match column.kind:
            case "observations":
                return f"observed {self.variable}"
            case "forecasts":
                return f"forecast of model {self.model}"
            case "members":
                return f"member {column.label} of model {self.model}:ens"
        return f"probability of {self.event(column)} of model {self.model}:prob"


def probability_column(header: str, threshold: float) -> Column:
    if not abs(threshold) < 1e38:
        raise InputError(f"the threshold of '{header}' is missing or too large")
    return Column(header, "probabilities", format_threshold(threshold))


def is_unix_time(seconds: float) -> bool:
    return _EARLIEST < seconds < _LATEST


def is_lead(seconds: float) -> bool:
    return abs(seconds) <= LONGEST_LEAD_SECONDS


class Sites:
    """Names a file's locations, and keeps the first coordinates of each, as verif does."""

    def __init__(self, given: Mapping[str, str]) -> None:
        self._given = given
        self._own_names: set[str] = set()
        self._coordinates: dict[str, dict[str, float | None]] = {}

    def add(self, location: str, coordinates: dict[str, float | None]) -> str:
        lat, lon = coordinates.get("lat"), coordinates.get("lon")
        if not location and lat is not None and lon is not None:
            location = f"{round(lat, 4)},{round(lon, 4)}"
        self._own_names.add(location)
        if "site" in self._given and len(self._own_names) > 1:
            raise InputError(
                "one name for the site would merge the file's locations",
                remedy="Load this file without giving 'site' in --set or --path.",
            )
        site = self._given.get("site", location) or DEFAULT_SITE
        self._coordinates.setdefault(site, coordinates)
        return site

    def stage(self, staged: Staged, workspace: Workspace) -> None:
        coordinates = [
            (position, site, name, value)
            for position, (site, known) in enumerate(self._coordinates.items())
            for name, value in known.items()
            if value is not None and abs(value) <= _LIMITS[name]
        ]
        region = self._given.get("region") or "all"
        regions = [(position, site, region) for position, site in enumerate(self._coordinates)]
        if coordinates:
            batch = workspace.batch_from_rows("site_coordinates", coordinates, tallied=False)
            staged.batches.append(batch)
        if regions and region != "all":
            staged.batches.append(workspace.batch_from_rows("site_regions", regions, tallied=False))
        if "" in self._own_names and "site" not in self._given:
            staged.notes.append(f"The file names no location, so the site is '{DEFAULT_SITE}'.")


class Cases:
    """Takes relations of line, site, issued (Unix time), lead_seconds and cells c0, c1 ..."""

    def __init__(
        self, columns: Sequence[Column], missing: Missing, rejects: Rejects, workspace: Workspace
    ) -> None:
        self._columns, self._rejects, self._workspace = columns, rejects, workspace
        self._numbers = [
            missing.number_sql(f"c{index}", probability=column.kind == "probabilities")
            for index, column in enumerate(columns)
        ]
        self._tables: list[str] = []

    def add(self, cells: str, where: str = "'line ' || line") -> None:
        """Check and keep some cases. `where` says in SQL where one of them is in the file."""
        values = ", ".join(f"{number} as c{index}" for index, number in enumerate(self._numbers))
        typed = f"""
            select line::bigint as line, site, lead_seconds::integer as lead_seconds,
                make_timestamp((issued::bigint + lead_seconds::bigint) * 1000000) as valid_time,
                {values}
            from {cells}"""
        table = self._workspace.new_table(typed)
        self._tables.append(table)
        flags = ", ".join(f"bool_or(isnan(c{index}))" for index in range(len(self._columns)))
        (found,) = self._workspace.connection.execute(f"select {flags} from {table}").fetchall()
        bad = [
            f"select line, site, issued, lead_seconds, {literal(column.header)} as column_name, "
            f"c{index}::varchar as content, {column.kind == 'probabilities'} as probability "
            f"from {cells} where isnan({self._numbers[index]})"
            for index, column in enumerate(self._columns)
            if found[index]
        ]
        if bad:
            self._rejects.add_cells(" union all ".join(bad), where)

    def split(self, position: int) -> tuple[int, str]:
        """The line number and the column's header of a staged position."""
        line, index = divmod(position, len(self._columns))
        return line, self._columns[index].header

    def staged(self, naming: Naming, ignored: Sequence[str]) -> Staged:
        kinds = dict.fromkeys(column.kind for column in self._columns) if self._tables else {}
        staged = Staged([self._batch(kind, naming) for kind in kinds], notes=[*naming.notes])
        staged.understood = [(column.header, naming.describe(column)) for column in self._columns]
        staged.understood += [(header, "skipped") for header in ignored]
        if unused := ", ".join(ignored):
            staged.notes.append(f"Skipped what verifdb does not score: {unused}.")
        if not self._tables:
            staged.notes.append("The file holds nothing to load.")
        if "probabilities" in kinds and has_dimension(naming.units):
            staged.threshold_units[naming.variable] = canonical_units(naming.units)
        staged.place = self.split
        staged.rejected = self._rejects.collected()
        return staged

    def _batch(self, kind: Kind, naming: Naming) -> Batch:
        chosen = {at: column for at, column in enumerate(self._columns) if column.kind == kind}
        labels = [
            naming.event(column) if kind == "probabilities" else column.label
            for column in chosen.values()
        ]
        suffix = {"members": ":ens", "probabilities": ":prob"}.get(kind, "")
        expressions = {
            "model": literal(naming.model + suffix), "variable": literal(naming.variable),
            "units": literal(naming.units), "report": "''", "word": "null::varchar",
            "member": "label", "event": "label",
        }  # fmt: skip
        selected = ", ".join(f"{expressions.get(name, name)} as {name}" for name in COLUMNS[kind])
        return Batch(
            kind,
            f"""
            select line * {len(self._columns)} + column_index as position, {selected}
            from (
                select line, site, valid_time, lead_seconds,
                    unnest([{literals(chosen)}]) as column_index,
                    unnest([{literals(labels)}]) as label,
                    unnest([{", ".join(f"c{index}" for index in chosen)}]) as value
                from ({" union all ".join(f"from {table}" for table in self._tables)})
            )
            where isnan(value) is not true""",
        )
