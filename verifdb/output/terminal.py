"""Rows as an aligned table that fits a width, without ever cutting a number or a name.

A table that is too wide gives way in steps: headers wrap, the leading columns that group the rows
become headings, the spacing tightens, a leaderboard hides its four counts, long text wraps, long
names get lines of their own, and at last the columns are split into blocks, one below the other.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest

from verifdb.events import CELLS
from verifdb.output.cells import COUNTS, NULL, SUBJECTS, is_numeric, shown
from verifdb.output.text import display_width, pad, plain, wrap

Rows = Sequence[Sequence[object]]

_DEFAULT_WIDTH = 80
_ROOMY, _TIGHT = 2, 1
_NARROWEST_TEXT = 20
_SHORT_HEADERS = {"correct_negatives": "correct_neg."}
# The columns before the first of these say which group a row is in.
_FIRST_WITHIN_GROUP = ("rank", "model", "score")
# What people copy into their next command, and so is not wrapped beside other columns.
_NAMES = ("event", "model", "variable", "site", "region", "file")
_HIDDEN = f"No room for {', '.join(CELLS)}: use --format csv."
_TIED = "tied_with_leader"
_TIES: dict[object, tuple[str, str]] = {
    True: ("*", "the leader, or cannot be told from it"),
    None: ("?", "not tested"),
}


class _Column:
    """A header over cells that are already text."""

    def __init__(self, name: str, cells: list[str], *, numeric: bool) -> None:
        self.name = name
        self.cells = cells
        self.numeric = numeric
        self.cell_width = max(map(display_width, cells), default=0)
        self.header = plain(name)
        self.width = max(self.cell_width, display_width(self.header), 1)

    def narrow_header(self) -> None:
        self.header = _SHORT_HEADERS.get(self.name, self.header)
        longest_word = max(map(display_width, self.header.replace("_", " ").split(" ")))
        self.width = max(self.cell_width, min(longest_word, _NARROWEST_TEXT), 1)

    def header_lines(self) -> list[str]:
        if display_width(self.header) <= self.width:
            return [self.header]
        words = self.header.replace("_", " ").split()
        return [line for word in words for line in wrap(word, self.width)]

    def cell_lines(self, row: int) -> list[str]:
        return wrap(self.cells[row], self.width)

    def labelled(self, row: int) -> str:
        cell = self.cells[row]
        return cell if self.name in ("event", "file") else f"{plain(self.name)}: {cell}"


def fitted_table(
    names: Sequence[str], rows: Rows, width: int | None, *, may_hide_counts: bool
) -> str:
    """A table of rounded values within a width, by default the terminal's."""
    width = width or _terminal_width()
    has_ties = "rank" in names and names[-1] == _TIED
    if not (has_ties and all(isinstance(row[-1], bool | None) for row in rows)):
        return _joined(_fitted(names, rows, width, may_hide_counts))
    lines = _fitted(names[:-1], _with_marked_ranks(names, rows), width, may_hide_counts)
    marks = {row[-1] for row in rows if row[names.index("rank")] is not None}
    legend = "   ".join(f"{mark} {text}" for tied, (mark, text) in _TIES.items() if tied in marks)
    return _joined([*lines, "", *wrap(legend, width)] if legend else lines)


def whole_table(names: Sequence[str], rows: Rows) -> str:
    """A table of exact values, as wide as it needs to be."""
    return _joined(_grid([], _columns(names, rows, rounded=False), _ROOMY, 0))


def _with_marked_ranks(names: Sequence[str], rows: Rows) -> Rows:
    """Fold the last column, `tied_with_leader`, into the rank: `2*`."""
    at = names.index("rank")
    ranks = shown("rank", [row[at] for row in rows])
    size = max([len("rank") - 1, *map(len, ranks)])
    marks = (_TIES[row[-1]][0] if row[-1] in _TIES and row[at] else " " for row in rows)
    return [
        (*row[:at], f"{rank:>{size}}{mark}", *row[at + 1 : -1])
        for row, rank, mark in zip(rows, ranks, marks, strict=True)
    ]


def _fitted(names: Sequence[str], rows: Rows, width: int, may_hide_counts: bool) -> list[str]:
    roomy = _with_intervals(_columns(names, rows, separators=True))
    if _span(roomy, _ROOMY) <= width:
        return _grid([], roomy, _ROOMY, width)
    ranked = "rank" in names and "model" in names
    if len(rows) == 1 and not ranked:
        return _record(roomy, width)
    compact = _with_intervals(_columns(names, rows))
    for column in (*roomy, *compact):
        column.narrow_header()
    liftable = _liftable(roomy)
    if lines := _first_fit(roomy, compact, liftable, width):
        return lines
    footer = []
    if may_hide_counts and ranked and set(CELLS) <= set(names):
        roomy, compact = (
            [column for column in columns if column.name not in CELLS]
            for columns in (roomy, compact)
        )
        footer = ["", *wrap(_HIDDEN, width)]
        if lines := _first_fit(roomy, compact, liftable, width):
            return lines + footer
    headings, columns = roomy[:liftable], roomy[liftable:]
    if _wrap_text_to_fit(columns, width, but=_NAMES):
        return _grid(headings, columns, _ROOMY, width) + footer
    if lines := _with_names_above(headings, columns, width):
        return lines + footer
    return _blocks(headings, columns, width) + footer


def _columns(
    names: Sequence[str], rows: Rows, *, rounded: bool = True, separators: bool = False
) -> list[_Column]:
    columns = []
    for index, name in enumerate(names):
        values = [row[index] for row in rows]
        cells = shown(name, values, rounded=rounded, separators=separators)
        columns.append(_Column(name, cells, numeric=is_numeric(values)))
    return columns


def _with_intervals(columns: list[_Column]) -> list[_Column]:
    """Merge `ets`, `ets_low` and `ets_high` into `0.311 [0.290, 0.333]`."""
    numeric = {column.name: column for column in columns if column.numeric}
    merged = list(columns)
    for name, score in numeric.items():
        low, high = numeric.get(f"{name}_low"), numeric.get(f"{name}_high")
        if not (low and high and score in merged):
            continue
        intervals = [
            ""
            if ends == (NULL, NULL)
            else f" [{ends[0]:>{low.cell_width}}, {ends[1]:>{high.cell_width}}]"
            for ends in zip(low.cells, high.cells, strict=True)
        ]
        room = max(map(len, intervals), default=0)
        cells = [
            cell + interval.ljust(room)
            for cell, interval in zip(score.cells, intervals, strict=True)
        ]
        column = _Column(name, cells, numeric=True)
        # The name stands over the score, not over the far end of its interval.
        column.header = column.header.rjust(score.cell_width).ljust(column.width)
        merged = [column if each is score else each for each in merged if each not in (low, high)]
    return merged


def _liftable(columns: list[_Column]) -> int:
    """How many leading columns can become headings that stand over more than a row or so each."""
    names = [column.name for column in columns]
    anchors = [names.index(name) for name in _FIRST_WITHIN_GROUP if name in names]
    rows = len(columns[0].cells)
    for count in range(min(anchors, default=0), 0, -1):
        if len(_groups(columns[:count], rows)) <= max(1, rows * 2 // 3):
            return count
    return 0


def _groups(headings: list[_Column], rows: int) -> list[tuple[str, list[int]]]:
    """Each run of rows that shares a heading."""

    def heading(row: int) -> str:
        return ", ".join(each.labelled(row) for each in headings)

    return [(text, list(run)) for text, run in groupby(range(rows), heading)]


def _first_fit(
    roomy: list[_Column], compact: list[_Column], liftable: int, width: int
) -> list[str]:
    for columns, gap in ((roomy, _ROOMY), (compact, _ROOMY), (compact, _TIGHT)):
        for lifted in range(min(columns[0].name in SUBJECTS, liftable), liftable + 1):
            if _span(columns[lifted:], gap) <= width:
                return _grid(columns[:lifted], columns[lifted:], gap, width)
    return []


def _with_names_above(headings: list[_Column], columns: list[_Column], width: int) -> list[str]:
    """Give the longest names a line each above their row, if that is enough."""
    long = [each for each in columns if each.name in _NAMES and each.width > _NARROWEST_TEXT]
    long.sort(key=lambda column: column.width, reverse=True)
    for count in range(1, len(long) + 1):
        rest = [column for column in columns if column not in long[:count]]
        if rest and _wrap_text_to_fit(rest, width, but=_NAMES):
            above = [column for column in columns if column not in rest]
            return _grid(headings, rest, _ROOMY, width, above)
    return []


def _wrap_text_to_fit(columns: list[_Column], width: int, but: Sequence[str] = ()) -> bool:
    """Narrow the widest text columns, if that is enough."""
    texts = [column for column in columns if not column.numeric and column.name not in but]
    excess = _span(columns, _ROOMY) - width
    for limit in range(width, _NARROWEST_TEXT - 1, -1):
        if sum(max(0, column.width - limit) for column in texts) >= excess:
            for column in texts:
                column.width = min(column.width, limit)
            return True
    return False


def _blocks(headings: list[_Column], columns: list[_Column], width: int) -> list[str]:
    """Split the columns over several tables, each led by the columns that tell the rows apart."""
    count = _key_length(headings, columns)
    keys, rest = columns[:count], columns[count:]
    if not keys or not _wrap_text_to_fit(keys, width * 3 // 5):
        numbers = [str(row + 1) for row in range(len(columns[0].cells))]
        keys, rest = [_Column("#", numbers, numeric=True)], columns
    blocks: list[list[_Column]] = [[]]
    for column in rest:
        if not column.numeric:
            column.width = min(column.width, max(width - _span(keys, _ROOMY) - _ROOMY, 2))
        if blocks[-1] and _span([*keys, *blocks[-1], column], _ROOMY) > width:
            blocks.append([])
        blocks[-1].append(column)
    tables = (_grid(headings, keys + block, _ROOMY, width) for block in blocks)
    return [line for table in tables for line in ("", *table)][1:]


def _key_length(headings: list[_Column], columns: list[_Column]) -> int:
    """How many leading columns it takes to name a row, or 0 if they never do."""
    names = [column.name for column in columns]
    least = names.index("model") + 1 if "model" in names else 1
    for count in range(least, len(columns)):
        if names[count - 1] in COUNTS:
            break
        keys = list(zip(*(column.cells for column in headings + columns[:count]), strict=True))
        if len(set(keys)) == len(keys):
            return count
    return 0


def _record(columns: list[_Column], width: int) -> list[str]:
    """A single wide row, turned on its side."""
    names = _Column("", [plain(column.name) for column in columns], numeric=False)
    values = _Column("", [column.cells[0] for column in columns], numeric=False)
    numbers = [column.cell_width for column in columns if column.numeric]
    names.width = min(names.width, max(width // 2, 2))
    values.width = max(width - names.width - _ROOMY, *numbers, 2)
    return [line for row in range(len(columns)) for line in _row([names, values], row, _ROOMY)]


def _grid(
    headings: list[_Column],
    columns: list[_Column],
    gap: int,
    width: int,
    above: Sequence[_Column] = (),
) -> list[str]:
    # Reversed twice, so that short headers sit on the rule.
    upside_down = [column.header_lines()[::-1] for column in columns]
    lines = list(_side_by_side(columns, upside_down, gap))[::-1]
    lines.append((" " * gap).join("-" * column.width for column in columns))
    groups = _groups(headings, len(columns[0].cells))
    for index, (heading, rows) in enumerate(groups):
        if headings and len(groups) == 1:
            lines[:0] = wrap(heading, width)
        elif headings:
            lines += [""] * (index > 0) + wrap(heading, width)
        for row in rows:
            lines += [""] * (bool(above) and row != rows[0])
            lines += [line for each in above for line in wrap(each.labelled(row), width)]
            lines += _row(columns, row, gap)
    return lines


def _row(columns: list[_Column], row: int, gap: int) -> Iterator[str]:
    return _side_by_side(columns, [column.cell_lines(row) for column in columns], gap)


def _side_by_side(columns: list[_Column], cells: list[list[str]], gap: int) -> Iterator[str]:
    for parts in zip_longest(*cells, fillvalue=""):
        yield (" " * gap).join(
            pad(part, column.width, right=column.numeric)
            for part, column in zip(parts, columns, strict=True)
        )


def _span(columns: list[_Column], gap: int) -> int:
    return sum(column.width + gap for column in columns) - gap


def _joined(lines: list[str]) -> str:
    return "".join(line.rstrip(" ") + "\n" for line in lines)


def _terminal_width() -> int:
    # shutil.get_terminal_size does this too, but importing it costs more than the whole table.
    if (columns := os.environ.get("COLUMNS", "")).isdecimal() and int(columns):
        return int(columns)
    try:
        return os.get_terminal_size(1).columns or _DEFAULT_WIDTH
    except OSError:
        return _DEFAULT_WIDTH
