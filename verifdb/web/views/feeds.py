"""The latest loads, what has failed or is stale, and what has no observation."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from verifdb.errors import counted
from verifdb.loads import TALLIES
from verifdb.nightly.backlog import WAITING, backlog
from verifdb.output import plain
from verifdb.query import inventory
from verifdb.query.catalog import Catalog
from verifdb.query.results import fetch_table
from verifdb.report.styles import model_styles
from verifdb.report.summary import Finding
from verifdb.report.tables import csv_address, listed_board
from verifdb.table import Table, without_empty_columns
from verifdb.web.address import PageAddress
from verifdb.web.commands import option_words, shell_line
from verifdb.web.views.visit import Recipe, ViewContent, Visit

_LATEST_LOADS = f"{inventory.LOADS}\norder by id desc limit 30;"
_UNMATCHED = "Unmatched forecasts have no observation. Those for days still to come are among them."
_MOST_ROWS = 500
_MOST_REASONS = 10


def view(visit: Visit) -> ViewContent:
    service, connection = visit.service, visit.connection
    visit.address = PageAddress("feeds")
    plan, sources = service.plan(), service.freshness(connection)
    waiting = backlog(connection, plan, service.location) if plan else Table([], [])
    loads = fetch_table(connection, _LATEST_LOADS)
    stale = [each.text for each in sources if each.is_stale]
    failed = [row for row in waiting if row["state"] != WAITING]
    # A reason is too long for a cell. A grid's files share one.
    failures: dict[str, str] = {}
    for row in failed:
        failures.setdefault(row["reason"], f"{Path(row['file']).name} failed: {row['reason']}")
    files = Table(waiting.columns[:-1], [row[:-1] for row in waiting.rows])
    boards = [
        listed_board("Files that are not loaded", files, csv_address(waiting), _MOST_ROWS),
        listed_board("Latest loads", _in_brief(loads), csv_address(loads), _MOST_ROWS),
    ]
    new = len(waiting) - len(failed)
    troubles = [
        *[f"{counted(len(stale), 'feed is', 'feeds are')} stale"] * bool(stale),
        *[f"{counted(len(failed), 'file has', 'files have')} failed"] * bool(failed),
        *[f"{counted(new, 'file is', 'files are')} waiting for sync"] * bool(new),
    ]
    values = {
        "headline": " and ".join(troubles) or ("Every file is loaded" if plan else "Feeds"),
        "warnings": [*stale, *[*failures.values()][:_MOST_REASONS]],
        "fresh": [each.text for each in sources if not each.is_stale],
        "findings": [_latest(loads), _watched(plan is not None, len(sources))],
        "boards": [each for each in boards if each.lines],
    }
    return ViewContent("feeds.html", "Feeds", values)


def holdings(visit: Visit) -> dict[str, Any]:
    """This takes a pass over the values, so the page asks for it once the rest is shown."""
    status, service = inventory.status(visit.connection), visit.service
    title = "What is stored, and what has no observation"
    database = option_words("db", str(service.location.path))
    status.notes[:0] = [f"{status.title}.", _UNMATCHED]
    return {
        "stored": listed_board(
            title, without_empty_columns(status), csv_address(status), _MOST_ROWS
        ),
        "styles": model_styles(Catalog(visit.connection), (), {}),
        "recipes": [
            Recipe(shell_line("loads", *database), _LATEST_LOADS),
            Recipe(service.spelt("status"), status.sql),
        ],
    }


def _in_brief(loads: Table) -> Table:
    """Each file by its folder and name, and no count that is 0 for every load."""
    names = [e for e in loads.columns if e not in (*TALLIES, "replaced_by") or any(loads.column(e))]
    rows = [row | {"file": str(Path(*Path(row["file"]).parts[-2:]))} for row in loads]
    return replace(loads, columns=names, rows=[tuple(map(row.get, names)) for row in rows])


def _latest(loads: Table) -> Finding:
    for row in loads:
        detail = f"{Path(row['file']).name}, with {counted(row['read'], 'value')}."
        return Finding("Latest load", f"{row['loaded_at']:%Y-%m-%d %H:%M} UTC", plain(detail))
    return Finding("Latest load", "None yet", "")


def _watched(has_plan: bool, feeds: int) -> Finding:
    if not has_plan:
        detail = "Start the server beside verifdb.toml to see stale feeds and failed files."
        return Finding("Feeds", "Not watched", detail)
    detail = "" if feeds else "Give a source a fresh limit in verifdb.toml."
    return Finding("Feeds", f"{feeds} with a limit on their age", detail)
