"""The errors of a field of amounts or of an ensemble, as the means that the store keeps."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifdb.errors import VerifdbError
from verifdb.grids.fields import Floats, Indices, Mask
from verifdb.staging import Kind

# An ensemble of more values than this waits on disk, and is sorted so many at a time.
_VALUES_AT_ONCE = 500_000
_BYTES = np.dtype(float).itemsize

# By kind: the values of a staged row that follow its key and its units.
AmountSums = dict[Kind, tuple[object, ...]]


class Dispersion(NamedTuple):
    """Of each cell's members. The variance is NaN where a cell has only one."""

    members: NDArray[np.uint16]
    crps: Floats
    fair_crps: Floats
    variance: Floats
    # How many lie below the observation, and how many equal it.
    below: NDArray[np.uint16]
    tied: NDArray[np.uint16]


class CellForecasts(NamedTuple):
    """One model's forecast of each cell. An ensemble's is its members' mean."""

    forecast: Floats
    dispersion: Dispersion | None = None


class Ensemble:
    """Takes members one by one. CRPS needs all of a cell's at once, but not all of a field's."""

    def __init__(self, circle: float | None) -> None:
        self._circle, self._size = circle, 0
        self._file = tempfile.SpooledTemporaryFile(_VALUES_AT_ONCE * _BYTES)  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    def add(self, values: Floats) -> None:
        try:
            self._file.write(values.tobytes())
            self._file.flush()
        except OSError as error:
            raise VerifdbError(
                f"The members do not fit into {tempfile.gettempdir()} ({error.strerror}). "
                "Name a folder with more room in TMPDIR."
            ) from None
        self._size += 1

    def against(self, observed: Floats) -> CellForecasts:
        shape, step = observed.shape, max(1, _VALUES_AT_ONCE // self._size)
        observed = observed.ravel()
        columns: list[NDArray[Any]] = []
        for first in range(0, observed.size, step):
            part = observed[first : first + step]
            members = np.empty((part.size, self._size))
            for number in range(self._size):
                self._file.seek((number * observed.size + first) * _BYTES)
                members[:, number] = np.frombuffer(self._file.read(part.size * _BYTES))
            with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
                mean, dispersion = _summary(members, part, self._circle)
            found: list[NDArray[Any]] = [mean, *dispersion]
            columns = columns or [np.empty(observed.size, each.dtype) for each in found]
            for column, each in zip(columns, found, strict=True):
                column[first : first + step] = each
        forecast, *rest = (each.reshape(shape) for each in columns)
        return CellForecasts(forecast, Dispersion(*rest))


def amount_sums(
    amounts: CellForecasts,
    observed: Floats,
    cells: Mask,
    row_weights: Floats | None,
    circle: float | None,
) -> AmountSums:
    """The means over some cells, all of which have both sides. For no cell there are none."""
    if not cells.any():
        return {}
    by_row = np.ones(len(cells)) if row_weights is None else row_weights
    weights = np.broadcast_to(by_row[:, None], cells.shape)[cells]
    cases = float(weights.sum())

    def mean(values: Floats) -> float:
        return float((values if row_weights is None else values * weights).sum() / cases)

    forecast, observed = amounts.forecast[cells], observed[cells]
    error = _shortest(forecast - observed, circle)
    errors = mean(error), mean(np.abs(error)), mean(error**2)
    moments = (None,) * 5 if circle else _moments(forecast, observed, mean)
    sums: AmountSums = {"amount_sums": (cases, *errors, *moments)}
    if amounts.dispersion:
        own = Dispersion._make(each[cells] for each in amounts.dispersion)
        size, spread = int(own.members.max()), own.members > 1
        fair = variance = None
        if size > 1:
            fair = mean(own.fair_crps)
            variance = float(np.average(own.variance[spread], weights=weights[spread]))
        sums["ensemble_sums"] = cases, size, *errors, mean(own.crps), fair, variance
        if not circle:
            sums["rank_counts"] = (_ranks(own, size, weights),)
    return sums


def mean_direction(
    average: Callable[[Floats], Floats], values: Floats, circle: float | None
) -> Floats:
    """An average of the values. On a circle, that of 350 and 10 is 0, not 180."""
    if not circle:
        return average(values)
    angles = values * (2 * np.pi / circle)
    turns = np.arctan2(average(np.sin(angles)), average(np.cos(angles))) / (2 * np.pi)
    # Rounded, so that equal directions keep their value.
    return np.asarray((turns * circle).round(9) % circle)


def _summary(members: Floats, observed: Floats, circle: float | None) -> tuple[Floats, Dispersion]:
    """`members` has a row for each cell. The rules are those of sql/families/amounts/members."""
    count, observed = _count(members), observed[:, None]

    def average(values: Floats) -> Floats:
        # From the lowest, so that equal members give exactly their value.
        lowest = np.fmin.reduce(values, axis=1)
        return np.asarray(lowest + np.nansum(values - lowest[:, None], axis=1) / count)

    mean = mean_direction(average, members, circle)
    distance = np.nansum(np.abs(_shortest(members - observed, circle)), axis=1) / count
    apart = _apart_on_circle(members, circle) if circle else _apart(members)
    # Equal but for rounding, or for single precision on one side.
    tied = np.abs(members - observed) <= 1e-12 * np.abs(observed)
    tied |= (members == observed.astype(np.float32)) | (members.astype(np.float32) == observed)
    return mean, Dispersion(
        members=count.astype(np.uint16),
        crps=distance - apart / count**2,
        fair_crps=distance - apart / (count * np.maximum(count - 1, 1)),
        variance=np.nansum(_shortest(members - mean[:, None], circle) ** 2, axis=1) / (count - 1),
        below=((members < observed) & ~tied).sum(axis=1, dtype=np.uint16),
        tied=tied.sum(axis=1, dtype=np.uint16),
    )


def _count(members: Floats) -> Indices:
    return np.asarray(np.count_nonzero(~np.isnan(members), axis=1))


def _apart(members: Floats) -> Floats:
    """The sum of the distances between each two members. Sorted, they need not be paired."""
    ordered = np.sort(members)
    factors = 2 * np.arange(members.shape[1]) + 1 - _count(members)[:, None]
    return np.asarray(np.nansum((ordered - ordered[:, :1]) * factors, axis=1))


def _apart_on_circle(members: Floats, circle: float) -> Floats:
    """Members of opposite halves lie half a turn apart, less their distance within a half."""
    halves, within = np.divmod(members, circle / 2)
    first, second = (np.where(halves % 2 == each, within, np.nan) for each in (0, 1))
    opposite = _count(first) * _count(second) * circle / 2
    return np.asarray(2 * _apart(first) + 2 * _apart(second) - _apart(within) + opposite)


def _shortest(differences: Floats, circle: float | None) -> Floats:
    return differences - circle * np.floor(differences / circle + 0.5) if circle else differences


def _moments(
    forecast: Floats, observed: Floats, mean: Callable[[Floats], float]
) -> tuple[float, ...]:
    # From the first value, so that a constant field has a variance of exactly 0.
    f, o = forecast - forecast[0], observed - observed[0]
    mean_f, mean_o = mean(f), mean(o)
    f, o = f - mean_f, o - mean_o
    means = float(forecast[0] + mean_f), float(observed[0] + mean_o)
    return *means, mean(f * f), mean(o * o), mean(f * o)


def _ranks(cells: Dispersion, size: int, weights: Floats) -> list[float]:
    """A tie is shared evenly among its ranks. A cell that lacks a member has no rank."""
    whole = cells.members == size
    pairs = cells.below[whole].astype(np.int64) * (size + 1) + cells.tied[whole]
    by_pair, ranks = np.bincount(pairs, weights[whole]), np.zeros(size + 1)
    for pair in np.flatnonzero(by_pair).tolist():
        below, tied = divmod(pair, size + 1)
        ranks[below : below + tied + 1] += by_pair[pair] / (tied + 1)
    return [*map(float, ranks)]
