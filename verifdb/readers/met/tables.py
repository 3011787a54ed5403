"""The lines that hold ready-made tables: CTC, FHO, MCTC, PCT and NBRCNT."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from verifdb.readers.fixed_layout import BadCell, Missing, finite_number
from verifdb.readers.met.cells import LineCells
from verifdb.readers.met.header import Header, layout_of
from verifdb.readers.met.names import Names, TableKey, ensemble_shares
from verifdb.staging import Batch, Kind, Staged, Workspace

LINE_TYPES = ("CTC", "FHO", "MCTC", "PCT", "NBRCNT")

_CELLS = ("FY_OY", "FY_ON", "FN_OY", "FN_ON")
_SQUARE_WINDOWS = ("NBRHD", "NBRHD_SQUARE")
# Rates have five digits, which pin down a count up to this many cases.
_EXACT_FROM_RATES = 100_000


class _Row(NamedTuple):
    line: int
    header: Header
    kind: Kind
    key: TableKey
    values: Sequence[object]
    is_weighted: bool


class Tables:
    """Collects a file's tables."""

    def __init__(
        self, names: Names, missing: Missing, staged: Staged, *, scale_to_total: bool
    ) -> None:
        self._names, self._missing, self._staged = names, missing, staged
        self._scale_to_total = scale_to_total
        self._rows: list[_Row] = []
        self.skipped: list[str] = []

    def add(self, line: int, header: Header, after_header: Sequence[str]) -> None:
        cells = LineCells(after_header, self._missing, scale_to_total=self._scale_to_total)
        weighted = layout_of(header.version).release >= (12, 0)
        values: Sequence[object] | None
        kind: Kind = "counts"
        bin_edges: list[float] = []
        match header.line_type:
            case "CTC":
                # Every version that has weights writes EC_VALUE: without it the line is cut short.
                values = _ctc(cells, weighted=weighted and len(after_header) > 5)
            case "FHO":
                values = _fho(cells)
            case "MCTC":
                kind, values = _mctc(cells, header, weighted=weighted)
            case "PCT":
                kind, (bin_edges, values) = "binned_counts", _pct(cells, weighted=weighted)
            case _ if header.interp_mthd in _SQUARE_WINDOWS:
                kind, values = "fss_sums", _nbrcnt(cells, header)
            case _:
                self.skipped.append("NBRCNT of windows that are not square")
                return
        key = self._names.table_key(
            header, bin_edges=bin_edges, categories=kind == "category_counts"
        )
        if values is None:
            self._staged.missing += 1
        else:
            self._rows.append(_Row(line, header, kind, key, values, cells.is_weighted))

    def batches(self, workspace: Workspace) -> list[Batch]:
        exact = {row.key for row in self._rows if row.header.line_type == "CTC"}
        by_kind: dict[Kind, list[_Row]] = {}
        for row in self._rows:
            if row.header.line_type == "FHO" and row.key in exact:
                self.skipped.append("FHO that a CTC line repeats")
            else:
                by_kind.setdefault(row.kind, []).append(row)
        self._find_weights([row for rows in by_kind.values() for row in rows])
        if any(map(_is_rounded, by_kind.get("counts", []))):
            self._staged.notes.append(
                "Counts worked out from the rounded rates of FHO lines are not exact above "
                f"{_EXACT_FROM_RATES:,} cases. CTC lines are."
            )
        return [
            workspace.batch_from_rows(kind, ((row.line, *row.key, *row.values) for row in rows))
            for kind, rows in by_kind.items()
        ]

    def _find_weights(self, rows: Sequence[_Row]) -> None:
        sorts = {
            (row.key.model, row.key.event, row.is_weighted)
            for row in rows
            if row.kind != "fss_sums"
        }
        for model, event, is_weighted in sorted(sorts):
            self._staged.weighted_events[event] = is_weighted or self._staged.weighted_events.get(
                event, False
            )
            if is_weighted and (model, event, False) in sorts:
                self._staged.warnings.append(
                    f"Some tables of '{model}' for '{event}' are sums of weights and others are "
                    "plain counts, so they do not pool. Undo the load, and add --scale-to-total."
                )


def _is_rounded(row: _Row) -> bool:
    total = sum(value for value in row.values if isinstance(value, int))
    return row.header.line_type == "FHO" and total > _EXACT_FROM_RATES


def _ctc(cells: LineCells, *, weighted: bool) -> list[float] | None:
    counts = cells.counts(dict(enumerate(_CELLS, 1)), weighted=weighted)
    if counts is None:
        return None
    hits, false_alarms, misses, correct_negatives = counts
    return [hits, misses, false_alarms, correct_negatives]


def _fho(cells: LineCells) -> list[int] | None:
    columns = dict(enumerate(("F_RATE", "H_RATE", "O_RATE"), 1))
    total = round(cells.required(0, "TOTAL"))
    if all(cells.number(index, column, 1) is None for index, column in columns.items()):
        return None if total else [0, 0, 0, 0]
    forecast, hits, observed = (
        round(cells.required(index, column, 1) * total) for index, column in columns.items()
    )
    counts = [hits, observed - hits, forecast - hits, total - forecast - observed + hits]
    if min(counts) < -2 * total / _EXACT_FROM_RATES:
        raise BadCell("H_RATE", "no table has these three rates")
    return [max(count, 0) for count in counts]


def _mctc(
    cells: LineCells, header: Header, *, weighted: bool
) -> tuple[Kind, Sequence[object] | None]:
    size = cells.size("N_CAT")
    if header.obs_thresh.count(",") != size - 2:
        raise BadCell("OBS_THRESH", f"'{header.obs_thresh}' does not make {size} categories")
    columns = {2 + at: f"F{at // size + 1}_O{at % size + 1}" for at in range(size * size)}
    counts = cells.counts(columns, weighted=weighted)
    if counts is None or size > 2:
        return "category_counts", counts and [counts]
    # Two categories are a yes/no table, whose event is the lower one where the operator is < or <=.
    yes_first = counts if header.obs_thresh.startswith(("<", "l")) else counts[::-1]
    hits, false_alarms, misses, correct_negatives = yes_first
    return "counts", [hits, misses, false_alarms, correct_negatives]


def _pct(cells: LineCells, *, weighted: bool) -> tuple[list[float], list[list[float]] | None]:
    size = cells.size("N_THRESH")
    bin_edges = [cells.edge(2 + 3 * at, f"THRESH_{at + 1}") for at in range(size)]
    if any(low >= high for low, high in pairwise(bin_edges)):
        raise BadCell("THRESH_1", "the edges of the bins do not rise")
    columns = {
        3 * bin_ + offset: f"{name}_{bin_}"
        for bin_ in range(1, size)
        for offset, name in enumerate(("OY", "ON"))
    }
    counts = cells.counts(columns, weighted=weighted)
    midpoints = [round((low + high) / 2, 12) for low, high in pairwise(bin_edges)]
    midpoints = ensemble_shares(bin_edges) or midpoints
    if not 0 <= midpoints[0] <= midpoints[-1] <= 1:
        raise BadCell("THRESH_1", "the middle of a bin is not a probability from 0 to 1")
    return bin_edges, None if counts is None else [midpoints, counts[0::2], counts[1::2]]


def _nbrcnt(cells: LineCells, header: Header) -> list[object] | None:
    area = finite_number(header.interp_pnts) or 0
    if not 1 <= area < 1e12 or math.isqrt(int(area)) ** 2 != area:
        raise BadCell("INTERP_PNTS", f"'{header.interp_pnts}' is not the area of a square window")
    windows = cells.required(0, "TOTAL")
    fbs, fss = cells.number(1, "FBS", 1), cells.number(4, "FSS", 1)
    if len(cells.cells) < 7:
        raise BadCell("FSS_BCU", "the line ends before this column")
    if fbs is None:
        return None
    squared_error = fbs * windows
    if fss is None:
        # With no error and no score, neither field had an event.
        squared_sum = None if fbs else 0.0
    else:
        squared_sum = squared_error / (1 - fss) if fss < 1 else None
    base_rate = cells.number(16, "O_RATE", 1) if len(cells.cells) > 16 else None
    return [math.isqrt(int(area)), "full", windows, squared_error, squared_sum, base_rate, None]
