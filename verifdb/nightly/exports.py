"""The files that `sync` writes afresh: leaderboards, queries and reports."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from verifdb import access
from verifdb.config.settings import beside, check_keys, text
from verifdb.errors import UsageError
from verifdb.note import is_warning
from verifdb.output import check_destination, export, export_query
from verifdb.output.atomic import explaining_write_errors
from verifdb.query.selection import SelectionOptions, make_selection

_REPORT_SUFFIXES = (".html", ".htm")
# The command line's names for them, and the plurals that a list invites.
_ALIASES = {"from": "start", "to": "end", "events": "event", "models": "model"}
_ALIASES |= {"hours": "hour", "issue_hours": "issue_hour", "variables": "variable"}


@dataclass(frozen=True)
class Export:
    file: Path
    format: str | None
    sql: str | None
    options: Any

    @property
    def is_report(self) -> bool:
        return self.file.suffix.lower() in _REPORT_SUFFIXES


def make_export(config: Path, given: dict[str, Any]) -> Export:
    known = [*SelectionOptions.__annotations__, *_ALIASES]
    is_report = str(given.get("file")).lower().endswith(_REPORT_SUFFIXES)
    if is_report:
        from verifdb.report.options import ReportOptions

        known += ReportOptions.__annotations__
    check_keys(given, ["file", *known, *(() if is_report else ("format", "sql"))])
    if "file" not in given:
        raise UsageError('It names no file to write. Add a line such as: file = "board.csv"')
    file = beside(config, text("file", given.pop("file")))
    format, sql = (text(key, given.pop(key)) if key in given else None for key in ("format", "sql"))
    if sql and given:
        raise UsageError(f"'{next(iter(given))}' is for a leaderboard, and this export has 'sql'.")
    options: Any = {_ALIASES.get(key, key): value for key, value in given.items()}
    for key in options.keys() & {"score", "sample", "title", "against"}:
        text(key, options[key])
    selected: Any = {key: options[key] for key in options.keys() & SelectionOptions.__annotations__}
    make_selection(**selected)
    return Export(file, format, sql, options)


def write_export(location: access.Location, wanted: Export) -> None:
    """The file is replaced whole, or not at all."""
    with explaining_write_errors(wanted.file):
        wanted.file.parent.mkdir(parents=True, exist_ok=True)
    if wanted.is_report:
        from verifdb.report import write_report

        write_report(location, wanted.file, wanted.options)
        return
    check_destination(wanted.file, wanted.format)
    with access.reading(location) as connection:
        if wanted.sql:
            from verifdb.query.free_sql import reading_only

            with reading_only(connection, wanted.sql):
                export_query(connection, wanted.sql, wanted.file, wanted.format)
            return
        from verifdb.families.questions import leaderboard

        table = leaderboard(connection, make_selection(**wanted.options))
    export(table, wanted.file, wanted.format)
    for note in table.notes:
        tell = location.observer.warning if is_warning(note) else location.observer.note
        tell(f"{wanted.file}: {note}")
