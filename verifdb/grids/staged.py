"""The sums of one valid time, as rows for the store."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from verifdb.errors import counted
from verifdb.grids.cases import CaseSums, Method
from verifdb.grids.fields import format_period
from verifdb.grids.pairing import Case
from verifdb.grids.sums import BinnedSums
from verifdb.staging import COLUMNS, Kind, Staged, Workspace


def stage_sums(
    results: Sequence[tuple[Case, CaseSums]], method: Method, workspace: Workspace
) -> Staged:
    """For each model, region and lead: rows of counts and FSS sums by event, and of errors."""
    rows: defaultdict[Kind, list[tuple[object, ...]]] = defaultdict(list)
    places: list[str] = []
    staged = Staged()
    for case, result in results:
        for (model, event, region), sums in result.sums.items():
            if not sums.total:
                staged.missing += 1 + len(sums.by_window)
                continue
            key = (len(places), model, event, region, case.valid, case.lead)
            places.append(f"'{model}', {event}, lead {format_period(case.lead)}")
            if isinstance(sums, BinnedSums):
                bins = sums.probabilities, sums.observed_yes, sums.observed_no
                rows["binned_counts"].append((*key, *bins))
            else:
                cells = sums.hits, sums.misses, sums.false_alarms, sums.correct_negatives
                rows["counts"].append((*key, *cells))
            rows["fss_sums"] += [
                (*key, each.size, method.edges, *each[1:], sums.base_rate, result.spacing_km)
                for each in sums.by_window
            ]
        for (model, region), by_kind in result.amounts.items():
            staged.missing += not by_kind
            key = (len(places), model, method.variable, region, case.valid, case.lead)
            places.append(f"'{model}', {method.variable}, lead {format_period(case.lead)}")
            units = method.units or case.forecasts[model].totals[0].last.units
            for kind, values in by_kind.items():
                rows[kind].append((*key, *[units] * ("units" in COLUMNS[kind]), *values))
    staged.batches = [workspace.batch_from_rows(kind, each) for kind, each in rows.items() if each]
    staged.warnings = list(dict.fromkeys(text for _, each in results for text in each.warnings))
    if not staged.batches:
        staged.warnings.append("No cell has both a forecast and an observation.")
    staged.locate = places.__getitem__
    staged.notes += _common_cell_notes(results)
    return staged


def _common_cell_notes(results: Sequence[tuple[Case, CaseSums]]) -> list[str]:
    lacking: Counter[str] = Counter()
    for case, result in results:
        if len(case.forecasts) > 1:
            lacking.update(result.lacking)
    return [
        f"'{model}' lacks {counted(cells, 'observed cell')}, which no model was counted on."
        for model, cells in lacking.items()
        if cells
    ]
