"""The scores of one 2 x 2 table, with no database."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import duckdb

from verifdb.errors import UsageError
from verifdb.events import CELLS
from verifdb.families.yes_no import YesNo
from verifdb.query.results import fetch_table
from verifdb.query.selection import Selection
from verifdb.schema.definitions import with_needs
from verifdb.schema.scores import scores_of
from verifdb.sqltext import literals
from verifdb.table import Table


@contextmanager
def score_macros() -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection in memory that has the scores' macros."""
    with duckdb.connect() as connection:
        connection.execute("\n".join(each.text for each in with_needs(["all_scores"])))
        yield connection


def score_table(cells: Sequence[float], selection: Selection) -> Table:
    for name, count in zip(CELLS, cells, strict=True):
        if not (math.isfinite(count) and 0 <= count < 1e100):
            raise UsageError(f"{count} cannot be a count of {name.replace('_', ' ')}.")
    columns = ", ".join(dict.fromkeys(("n", *CELLS, *YesNo.usual, *scores_of(YesNo.name))))
    with score_macros() as connection:
        scored = f"select unnest(all_scores({literals(map(float, cells))}))"
        table = fetch_table(connection, f"select {columns} from ({scored})")
        return _with_intervals(connection, table, selection) if selection.ci else table


def _with_intervals(
    connection: duckdb.DuckDBPyConnection, table: Table, selection: Selection
) -> Table:
    import numpy as np

    from verifdb.query.resampling import inference
    from verifdb.query.resampling.intervals import score_ends, with_ends
    from verifdb.query.resampling.remarks import Remarks
    from verifdb.query.resampling.variants import Drawn, extremes, surprise_size

    (row,), scores = table, scores_of(YesNo.name)
    cells = np.array([row[each] for each in CELLS], dtype=float)
    drawn = Drawn(cells, selection)
    why_not = YesNo.too_few(cells[:2].sum(keepdims=True), cells.sum(keepdims=True), False)
    remarks, ends = Remarks(selection), {}
    remarks.add(None, why_not)
    if not why_not:
        surprised = cells[:, None] + surprise_size(selection.confidence) * np.eye(len(CELLS))
        variants = np.hstack([surprised, drawn.totals(range(selection.resamples))])
        connection.register("variants", dict(zip(CELLS, variants.copy(), strict=True)))
        columns = (f"coalesce({each.call()}, 'nan'::double)" for each in scores.values())
        scored = connection.execute(f"select {', '.join(columns)} from variants").fetchnumpy()
        estimates = np.array([[row[each]] for each in scores], dtype=float)
        moves, gaps = np.hsplit(np.array([*scored.values()]) - estimates, [len(CELLS)])
        reach = inference.drawn_reach(gaps, selection.confidence)
        found = inference.widened(estimates, reach, extremes(moves), [*scores.values()])
        ends = score_ends([*scores], estimates[:, 0], found, remarks)
    return replace(with_ends(table, [*scores], [ends]), notes=[*remarks.notes()])
