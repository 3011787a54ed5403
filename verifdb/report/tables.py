"""Leaderboards as the page's tables."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import islice
from urllib.parse import quote

from verifdb.errors import counted
from verifdb.output import render
from verifdb.output.cells import exact, is_numeric, shown
from verifdb.report.batches import Answer, EventBatch, Panel, Row
from verifdb.report.figure import COUNTS
from verifdb.report.plots.heat_maps import grouped, grouped_rows
from verifdb.report.study import Study
from verifdb.report.styles import label
from verifdb.table import Table

# Of all the tables of --by together, and of any one.
MOST_GROUPED_ROWS = 1500
MOST_ROWS = 300


@dataclass(frozen=True)
class Cell:
    text: str
    # What it sorts by; empty where undefined.
    value: str
    interval: str = ""


@dataclass(frozen=True)
class BoardRow:
    row: Row
    cells: dict[str, Cell]
    # For each score that the page can rank by: the rank, and whether it may be the leader's equal.
    ranks: dict[str, tuple[int | None, bool]] = field(default_factory=dict)


@dataclass(frozen=True)
class Board:
    title: str
    columns: list[str]
    lines: list[BoardRow]
    # The same rows at full precision, as the address of a CSV file.
    csv: str
    notes: Sequence[str]
    # The address that a row's cell in a column leads to, if any.
    link: Callable[[Row, str], str] = lambda row, column: ""

    @cached_property
    def text_columns(self) -> set[str]:
        return {e for e in self.columns if not is_numeric([line.row[e] for line in self.lines])}

    @property
    def has_ties(self) -> bool:
        return any(is_tied for line in self.lines for _, is_tied in line.ranks.values())

    @property
    def has_intervals(self) -> bool:
        return any(cell.interval for line in self.lines for cell in line.cells.values())


def main_board(panel: Panel, scores: Sequence[str]) -> Board | None:
    """It can be ranked by each of the scores."""
    if not panel.board:
        return None
    answer = panel.batch.board
    keys = [each.column for each in panel.batch.family.groupings]
    board = _board("Leaderboard", answer, panel.board, keys, panel.batch, panel.notes(answer))
    for score in () if keys else scores:
        ranked = {row["model"]: row for row in panel.ranked_by(score)}
        for line in board.lines:
            row = ranked[line.row["model"]]
            line.ranks[score] = (
                row["rank"],
                bool(row.get("tied_with_leader") and row["rank"] != 1),
            )
    return board


def grouped_board(study: Study, panel: Panel) -> Board | None:
    """The leaderboard within the groups of --by."""
    if not (study.by and (rows := grouped_rows(study, panel))):
        return None
    answer = grouped(study, panel)
    notes: list[str] = [*answer.notes(panel.event)]
    most = max(len(panel.models), min(MOST_ROWS, MOST_GROUPED_ROWS // len(study.panels)))
    if len(rows) > most:
        notes.append(
            f"These are the first {most} of {counted(len(rows), 'row')}. "
            "`verifdb leaderboard -o FILE` writes them all."
        )
    keys = [each.column for each in (*study.by, *panel.batch.family.groupings)]
    by = " and ".join(each.name for each in study.by)
    title = f"Leaderboard by {by}, ranked by {label(panel.batch.score)}"
    return _board(title, answer, rows[:most], keys, panel.batch, notes)


def _board(
    title: str,
    answer: Answer,
    rows: list[Row],
    keys: Sequence[str],
    batch: EventBatch,
    notes: Sequence[str],
) -> Board:
    wanted = (*keys, "rank", "model", *batch.listed_scores, *batch.family.extras, *COUNTS)
    columns = [each for each in wanted if each in answer.table.columns]
    whole = Table(answer.table.columns, [tuple(row.values()) for row in rows])
    return Board(title, columns, _lines(columns, rows), csv_address(whole), notes)


def listed_board(title: str, table: Table, csv: str, most: int) -> Board:
    """Any other table, up to `most` rows."""
    notes = [*table.notes]
    if len(table) > most:
        notes.append(f"These are the first {most:,} of {len(table):,} rows. The CSV has them all.")
    return Board(title, table.columns, _lines(table.columns, [*islice(table, most)]), csv, notes)


def csv_address(table: Table) -> str:
    text = quote(render(table, "csv"), safe=",", errors="backslashreplace")
    return f"data:text/csv;charset=utf-8,{text}"


def _lines(columns: Sequence[str], rows: list[Row]) -> list[BoardRow]:
    cells = {name: _cells(name, rows) for name in columns}
    return [
        BoardRow(row, {name: cells[name][place] for name in columns})
        for place, row in enumerate(rows)
    ]


def _cells(column: str, rows: list[Row]) -> list[Cell]:
    def texts(name: str) -> list[str]:
        values = [row.get(name) for row in rows]
        return [
            value.isoformat(" ", "seconds").removesuffix(":00")
            if isinstance(value, datetime)
            else text
            for value, text in zip(values, shown(name, values, separators=True), strict=True)
        ]

    return [
        Cell(
            text,
            "" if row[column] is None else exact(row[column]),
            "" if row.get(f"{column}_low") is None else f"{low} to\N{NO-BREAK SPACE}{high}",
        )
        for row, text, low, high in zip(
            rows, texts(column), texts(f"{column}_low"), texts(f"{column}_high"), strict=True
        )
    ]
