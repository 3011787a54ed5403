"""WFRT/verif's text files: one model and one variable, with the issue time as `date`."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from verifdb.errors import InputError
from verifdb.options.fields import LEAD_SECONDS, field_of
from verifdb.readers.encodings import as_utf8, numbered_lines
from verifdb.readers.fixed_layout import (
    BadCell,
    Missing,
    Rejects,
    cells_sql,
    finite_number,
    given_fields,
    head_lines,
)
from verifdb.readers.format import FileFormat, SourceFile
from verifdb.readers.formats import delimited
from verifdb.readers.options import IngestOptions
from verifdb.readers.unused import read_source
from verifdb.readers.verif.cases import (
    MISSING_CODE,
    SETTABLE,
    Cases,
    Column,
    Naming,
    Sites,
    is_lead,
    is_unix_time,
    probability_column,
)
from verifdb.staging import Staged, Workspace

# What each of verif's headers gives. Of two that give one field, the first here is read.
_KEYS = {
    "date": "issue_time", "unixtime": "issue_time", "hour": "issue_hour", "time": "issue_hour",
    "leadtime": "lead_hours", "offset": "lead_hours", "location": "site", "id": "site",
    "lat": "lat", "lon": "lon", "altitude": "elevation", "elev": "elevation",
    "latitude": "lat", "longitude": "lon", "long": "lon", "lng": "lon",
}  # fmt: skip
# A column for one of these, under a header that verif does not have, makes an ordinary table.
_TABLE_FIELDS = {"model", "variable", "site", "valid_time", "issue_time", "member", *LEAD_SECONDS}
_PLAIN_TABLE_FIELDS = {"region", "units", "event", "probability", "forecast", "observed", "value"}
_AS_TABLE = "To read it as an ordinary table, name its time, as with --map issue_time=date."
_AS_VALID = "If they are valid times, undo the load and add --map valid_time=date --set model=NAME."
_COMMENT = re.compile(r"#\s*(variable|units):(.*)")
_DATE = re.compile(r"[0-9]{8}")


def _value_column(header: str) -> Column | None:
    if header in ("obs", "fcst"):
        return Column(header, "observations" if header == "obs" else "forecasts")
    number = finite_number(header[1:]) if header.isascii() else None
    if number is None or header[0] not in "ep":
        return None
    if header[0] == "e":
        return Column(header, "members", header[1:])
    return probability_column(header, number)


def recognises(source: SourceFile) -> bool:
    lines, marked = head_lines(source), False
    for first in lines:
        if not first.startswith("#"):
            break
        marked |= bool(_COMMENT.match(first))
    else:
        return False
    headers = first.split()
    values = [each for each in headers if re.fullmatch(r"obs|fcst|[ep]-?[0-9.]+", each)]
    others = {field_of(each) for each in headers if each not in _KEYS and each not in values}
    if not values or not {"date", "unixtime"} & set(headers) or others & _TABLE_FIELDS:
        return False
    row = next((line for line in lines if not line.startswith("#")), "").split()
    dates = [cell for header, cell in zip(headers, row, strict=False) if header == "date"]
    has_lead = bool({"leadtime", "offset"} & set(headers))
    if marked and has_lead:
        return True
    ordinary = others & _PLAIN_TABLE_FIELDS or ("\t" in first and not has_lead)
    return all(map(_DATE.fullmatch, dates)) and (marked or not ordinary)


class _Keys:
    """Reads each line's time, lead and location. They repeat, so each is worked out once."""

    def __init__(self, headers: Sequence[str], missing: Missing, sites: Sites) -> None:
        self._missing, self._sites = missing, sites
        self.headers: dict[str, str] = {}
        for header, field in _KEYS.items():
            # An hour belongs to a date: Unix time has its own.
            if header in headers and (field != "issue_hour" or "date" in headers):
                self.headers.setdefault(field, header)
        at = {field: headers.index(header) for field, header in self.headers.items()}
        times = ("issue_time", "issue_hour", "lead_hours")
        self._time_at = {field: index for field, index in at.items() if field in times}
        self._place_at = {field: index for field, index in at.items() if field not in times}
        self._times: dict[tuple[str, ...], str] = {}
        self._places: dict[tuple[str, ...], str] = {}

    def cells(self, row: Sequence[str]) -> str:
        """Site, issue time and lead, tab-separated."""
        time = tuple([row[index] for index in self._time_at.values()])
        place = tuple([row[index] for index in self._place_at.values()])
        if time not in self._times:
            self._times[time] = self._time(dict(zip(self._time_at, time, strict=True)))
        if place not in self._places:
            self._places[place] = self._site(dict(zip(self._place_at, place, strict=True)))
        return f"{self._places[place]}\t{self._times[time]}"

    def _time(self, cells: dict[str, str]) -> str:
        text = cells["issue_time"]
        if self.headers["issue_time"] == "unixtime":
            issued = self._number(cells, "issue_time")
        else:
            try:
                day = datetime.strptime(text if _DATE.fullmatch(text) else "", "%Y%m%d")
            except ValueError:
                raise BadCell("date", f"'{text}' is not a date like 20250131") from None
            hour = self._number(cells, "issue_hour")
            if not 0 <= hour <= 24:
                raise BadCell(self.headers["issue_hour"], f"'{hour:g}' is not an hour of the day")
            issued = day.replace(tzinfo=UTC).timestamp() + hour * 3600
        if not is_unix_time(issued):
            raise BadCell(self.headers["issue_time"], f"'{text}' is not between 1700 and 2400")
        lead = self._number(cells, "lead_hours") * 3600
        if not is_lead(lead):
            raise BadCell(self.headers["lead_hours"], f"'{cells['lead_hours']}' hours is too long")
        return f"{round(issued)}\t{round(lead)}"

    def _number(self, cells: dict[str, str], field: str) -> float:
        number = finite_number(cells.get(field, "0"))
        if number is None or number == MISSING_CODE:
            raise BadCell(self.headers[field], f"'{cells[field]}' is not a time")
        return number

    def _site(self, cells: dict[str, str]) -> str:
        location = cells.pop("site", "")
        if "site" in self.headers and location in ("", "-999"):
            raise BadCell(self.headers["site"], "the location is missing")
        coordinates = {}
        for name, cell in cells.items():
            absent = not cell or cell in self._missing
            coordinates[name] = None if absent else finite_number(cell)
            if coordinates[name] is None and not absent:
                raise BadCell(self.headers[name], f"'{cell}' is not a number")
        return " ".join(self._sites.add(location, coordinates).split())


def _content(lines: Iterator[tuple[int, str]], stated: dict[str, str]) -> Iterator[tuple[int, str]]:
    """The lines that are neither blank nor comments. What the comments say goes in `stated`."""
    for number, line in lines:
        start = line.lstrip()
        if start and start[0] != "#":
            yield number, line
        elif comment := _COMMENT.match(start):
            name, value = comment[1], comment[2].strip()
            if stated.setdefault(name, value) != value:
                raise InputError(
                    f"the {name} changes from '{stated[name]}' to '{value}'",
                    where=f"line {number}",
                    remedy="A verif file holds one variable: split it in two.",
                )


def _tell_apart(path: Path, headers: list[str], ignored: list[str], numbers: list[int]) -> str:
    rows = [line.split() for number, line in numbered_lines(path) if number in numbers]
    one, other = (dict(zip(headers, row, strict=False)) for row in (rows[0], rows[-1]))
    # Quantiles and `pit` belong to the values.
    names = (name for name in ignored if not re.fullmatch(r"pit|q[0-9.]+", name))
    for name in (name for name in names if one.get(name) != other.get(name)):
        time = ",".join(each for each in ("date", "hour") if each in headers) or "unixtime"
        return (
            f"The lines differ in '{name}' ('{one.get(name)}', '{other.get(name)}'). Read the file "
            f"as an ordinary table, with --map issue_time={time} --set model=NAME, and take some "
            f"of its rows with --keep {shlex.quote(f'{name}=VALUE')}."
        )
    return ""


def read(source: SourceFile, options: IngestOptions, workspace: Workspace) -> Staged:
    if {"valid_time", "issue_time"} & {field for field, _ in options.map}:
        return read_source(delimited.FORMAT, source, options, workspace)
    given = given_fields(source, options, FORMAT.name, SETTABLE, _AS_TABLE)
    missing, rejects = Missing(options, code=MISSING_CODE), Rejects(workspace, options.skip_bad)
    stated: dict[str, str] = {}
    text, notes = as_utf8(source, options.encoding, workspace)
    lines = _content(numbered_lines(text), stated)
    number, line = next(lines, (1, ""))
    headers = [each.lower() if field_of(each) in ("lat", "lon") else each for each in line.split()]
    header_row, sites = line.split(), Sites(given)
    keys = _Keys(headers, missing, sites)
    columns = {at: column for at, each in enumerate(headers) if (column := _value_column(each))}
    if "issue_time" not in keys.headers or not columns:
        raise InputError("the header lacks a date or any values", where=f"line {number}")
    if twice := [header for header in headers if headers.count(header) > 1]:
        raise InputError(f"two columns are named '{twice[0]}'", where=f"line {number}")

    tabs = len(headers) - 1 if line.count("\t") == len(headers) - 1 else 0
    path, count = workspace.new_file(".tsv"), 0
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, line in lines:
            # Between tabs, a cell can be empty or hold spaces.
            at_tabs = tabs and line.count("\t") == tabs
            row = [cell.strip() for cell in line.split("\t")] if at_tabs else line.split()
            try:
                if len(row) != len(headers):
                    reason = f"the line has {len(row)} columns and the header {len(headers)}"
                    raise BadCell("", reason)
                if row != header_row:
                    values = "\t".join([row[at] for at in columns])
                    file.write(f"{number}\t{keys.cells(row)}\t{values}\n")
                    count += 1
            except BadCell as bad:
                rejects.add_line(number, line, bad, values=len(columns))

    cases = Cases(list(columns.values()), missing, rejects, workspace)
    if count:
        types = {"line": "bigint", "site": "varchar", "issued": "bigint", "lead_seconds": "integer"}
        cases.add(cells_sql(path, types | {f"c{at}": "varchar" for at in range(len(columns))}))
    ignored = [each for at, each in enumerate(headers) if at not in columns and each not in _KEYS]
    naming = Naming.of(source.own_name, given, stated.get("variable", ""), stated.get("units", ""))
    staged = cases.staged(naming, ignored)
    staged.notes += notes
    staged.skipped = count * len(ignored)
    staged.locate = lambda position: "line {}, column '{}'".format(*cases.split(position))
    staged.tell_apart = lambda *positions: _tell_apart(
        text, headers, ignored, [cases.split(each)[0] for each in positions]
    )
    staged.understood[:0] = [(header, field) for field, header in keys.headers.items()]
    if "lead_hours" not in keys.headers:
        staged.notes.append("The file has no leadtime column, so the lead is 0.")
    elif not stated and "date" in headers:
        staged.notes.append(f"Read as a verif file, whose times are issue times. {_AS_VALID}")
    sites.stage(staged, workspace)
    return staged


FORMAT = FileFormat("verif text", recognises, read, order=12, uses_name=True, checks_options=True)
