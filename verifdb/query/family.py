"""A family of scores: what its counts look like, and how they are scored."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from verifdb.query.groupings import Grain
from verifdb.query.plan import Plan


@dataclass(frozen=True, kw_only=True)
class Family:
    # A query of the plan's counts at a grain: the columns of `sources.table_counts`, with
    # `cell_keys` and `measures` in place of the probability and the cells.
    source: Callable[[Plan, Grain], str]
    # The columns that are summed. Together they count each case once.
    measures: tuple[str, ...]
    # What must stay apart until the counts are scored, such as the probability.
    cell_keys: tuple[str, ...] = ()
    # Given the name of a relation that has some keys, the cell keys and the measures, and given
    # those keys: a query with one row for each of their values, and n, `counts` and `scores`.
    scored: Callable[[str, Sequence[str]], str]
    # The columns shown between n and the scores.
    counts: tuple[str, ...]
    scores: tuple[str, ...]
    ranked_by: str
    # What a reader must know about these scores.
    notes: tuple[str, ...] = ()
