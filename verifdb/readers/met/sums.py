"""The lines that hold ready-made sums of amounts: SL1L2, SAL1L2, ECNT and RHIST."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from verifdb.errors import listing
from verifdb.readers.fixed_layout import BadCell, Missing
from verifdb.readers.met.cells import LineCells
from verifdb.readers.met.header import Header, layout_of
from verifdb.readers.met.names import Names, own_variable, subset_suffix, valid_period
from verifdb.staging import COLUMNS, Batch, Kind, Staged, Workspace
from verifdb.units import are_same, canonical_units, conversion, is_common

SUM_KINDS: dict[str, Kind] = {
    "SL1L2": "amount_sums",
    "SAL1L2": "anomaly_sums",
    "ECNT": "ensemble_sums",
    "RHIST": "rank_counts",
}

_Values = Mapping[str, object]


class _SumLine(NamedTuple):
    line: int
    header: Header
    # The staged columns but for the variable, which `--set` may rename.
    values: _Values


class SumLines:
    """Collects a file's sums."""

    def __init__(self, names: Names, missing: Missing, staged: Staged) -> None:
        self._names, self._missing, self._staged = names, missing, staged
        self._rows: list[tuple[_SumLine, str]] = []
        self.skipped: list[str] = []
        self.staged_lines = 0

    def add(self, line: int, header: Header, after_header: Sequence[str]) -> None:
        if header.line_type == "RHIST" and layout_of(header.version).release < (8, 0):
            # It had scores among its columns then, and they changed from version to version.
            self.skipped.append("RHIST before version 8")
            return
        cells, names = LineCells(after_header, self._missing), self._names
        read = {"ECNT": _ecnt, "RHIST": _rhist}.get(header.line_type, _sl1l2)
        cases = cells.required(0, "TOTAL")
        if not cases or (values := read(cells, header)) is None:
            self._staged.missing += 1
            return
        first, last = valid_period(header)
        key = {
            "model": names.model(header), "region": names.region(header),
            "valid_time": last or first, "lead_seconds": names.lead_seconds(header),
            "units": self._units(header), "cases": cases,
        }  # fmt: skip
        self._rows.append((_SumLine(line, header, {**key, **values}), subset_suffix(header)))

    def _units(self, header: Header) -> str:
        """Sums mix both sides, so one side cannot be converted as in a pair."""
        if "units" in self._names.given:
            return self._names.given["units"]
        forecast, observed = canonical_units(header.fcst_units), canonical_units(header.obs_units)
        are_known = is_common(forecast) and is_common(observed) and conversion(forecast, observed)
        if are_known and not are_same(forecast, observed):
            text = (
                f"{own_variable(header)}: the forecasts say {forecast} and the observations "
                f"{observed}. MET's sums are right only if it has converted them. If so, undo the "
                "load and add --set units=UNITS."
            )
            self._staged.warnings += [text] * (text not in self._staged.warnings)
        # Never the forecast's label: MET keeps it when it converts them to the observations' units.
        return observed

    def batches(self, workspace: Workspace) -> list[Batch]:
        """Call it after the other lines are read: a given variable's name is first theirs."""
        renamed, others = {*self._names.renamed}, set()
        by_kind: defaultdict[Kind, list[list[object]]] = defaultdict(list)
        for row, suffix in self._rows:
            if renamed and (own := own_variable(row.header)) not in renamed:
                others.add(own)
                self.skipped.append(f"{row.header.line_type} of other variables")
                continue
            kind = SUM_KINDS[row.header.line_type]
            values = {**row.values, "variable": self._names.variable(row.header) + suffix}
            by_kind[kind].append([row.line, *(values[name] for name in COLUMNS[kind])])
        if others:
            self._staged.warnings.append(
                f"Skipped the sums of {listing(sorted(others))}, which one name for the variable "
                "would merge with another's. To load them, do not give 'variable'."
            )
        self.staged_lines = sum(map(len, by_kind.values()))
        return [workspace.batch_from_rows(kind, rows) for kind, rows in by_kind.items()]


def _sl1l2(cells: LineCells, header: Header) -> _Values | None:
    """From the means of f, o, f x o, f x f and o x o. SAL1L2 has those of the anomalies."""
    is_anomaly = header.line_type == "SAL1L2"
    columns = [f"{each}{'A' * is_anomaly}BAR" for each in ("F", "O", "FO", "FF", "OO")]
    means = [cells.amount(at, name, is_signed=at <= 3) for at, name in enumerate(columns, 1)]
    if all(each is None for each in means):
        return None
    if None in means:
        raise BadCell(columns[means.index(None)], "the value is missing")
    f, o, fo, ff, oo = (each or 0.0 for each in means)
    # The means are rounded, so their differences may come out where no true values could.
    varies = cells.required(0, "TOTAL") > 1
    forecast_variance, observed_variance = _variance(f, ff) * varies, _variance(o, oo) * varies
    most = math.sqrt(forecast_variance * observed_variance)
    return {
        "mean_forecast": f,
        "mean_observed": o,
        "forecast_variance": forecast_variance,
        "observed_variance": observed_variance,
        "covariance": max(-most, min(fo - f * o, most)),
        "mean_error": f - o,
        "mean_squared_error": max((ff - 2 * fo + oo) * varies, (f - o) ** 2),
        "mean_absolute_error": cells.later_amount(6, "MAE"),
    }


def _variance(mean: float, mean_square: float) -> float:
    """A constant field leaves only the noise of MET's summing, which must give no correlation."""
    variance = mean_square - mean * mean
    return variance if variance > 1e-12 * mean_square else 0.0


def _ecnt(cells: LineCells, header: Header) -> _Values | None:
    """MET's own CRPS is that of a normal distribution fitted to the members, and is not read."""
    error, rmse = cells.amount(5, "ME", is_signed=True), cells.amount(6, "RMSE")
    spread, size = cells.amount(7, "SPREAD"), cells.required(1, "N_ENS", 1e6)
    if error is None and rmse is None:
        return None
    if not size.is_integer() or size < 1:
        raise BadCell("N_ENS", f"'{cells.cells[1]}' is not a number of members")
    return {
        "ensemble_size": int(size),
        "mean_error": error,
        "mean_squared_error": rmse and rmse**2,
        "mean_absolute_error": cells.later_amount(18, "MAE"),
        "mean_crps": cells.later_amount(13, "CRPS_EMP"),
        "mean_fair_crps": cells.later_amount(16, "CRPS_EMP_FAIR") if size > 1 else None,
        "member_variance": spread and spread**2 if size > 1 else None,
    }


def _rhist(cells: LineCells, header: Header) -> _Values | None:
    columns = {2 + at: f"RANK_{at + 1}" for at in range(cells.size("N_RANK"))}
    ranks = cells.counts(columns, weighted=False)
    return {"ranks": ranks} if ranks else None
