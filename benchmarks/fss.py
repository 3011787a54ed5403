"""The fractions skill score on a grid the size of HRRR's, against pysteps and scores.

Run it as `python benchmarks/fss.py`. Each contestant gets the same two synthetic fields in memory
and one thread, and does its own thresholding. It fails if the answers differ by more than 1e-9.
"""

import contextlib
import io
import os
import sys
import time

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from scipy.ndimage import gaussian_filter
from scores.spatial import fss_2d_single_field

from verifdb.events import parse_event
from verifdb.grids.cases import meets
from verifdb.grids.sums import pair_sums

with contextlib.redirect_stdout(io.StringIO()):
    from pysteps.verification.spatialscores import fss as pysteps_fss

SHAPE = (1059, 1799)
THRESHOLDS = (0.5, 2.0, 8.0)
WINDOWS = (1, 5, 15, 45, 135)
REPEATS = 5


def showers():
    rng = np.random.default_rng(0)
    shared, *own = (gaussian_filter(rng.normal(size=SHAPE), 8) for _ in range(3))
    return [np.maximum(0, 150 * (shared + each) - 3).astype(np.float32) for each in own]


FORECAST, OBSERVED = showers()


def verifdb(edges, windows=WINDOWS):
    answers = []
    for threshold in THRESHOLDS:
        event = parse_event(f"precip>={threshold}")
        present = ~(np.isnan(FORECAST) | np.isnan(OBSERVED))
        fields = (meets(each, "", event, "") for each in (FORECAST, OBSERVED))
        sums = pair_sums(*fields, windows, present=present, edges=edges)
        answers += [1 - each.squared_error / each.squared_sum for each in sums.by_window]
    return answers


def pysteps():
    return [pysteps_fss(FORECAST, OBSERVED, each, size) for each in THRESHOLDS for size in WINDOWS]


def scores():
    return [
        fss_2d_single_field(
            FORECAST,
            OBSERVED,
            event_threshold=threshold,
            window_size=(size, size),
            threshold_operator=np.greater_equal,
        )
        for threshold in THRESHOLDS
        for size in WINDOWS
    ]


def best_of(function, *arguments):
    """The least processor time of a few runs, and the answers."""
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        answers = function(*arguments)
        seconds.append(time.process_time() - start)
    return min(seconds), np.array(answers)


def main():
    print(f"{SHAPE[0]} x {SHAPE[1]} cells, thresholds {THRESHOLDS}, windows {WINDOWS}")
    print(f"Processor seconds on one thread, the best of {REPEATS}\n")
    print("| peer | edges | peer, s | verifdb, s | times as fast | greatest difference |")
    print("|---|---|---|---|---|---|")
    agreed = True
    for peer, edges in [(pysteps, "zero"), (scores, "full")]:
        (theirs, expected), (ours, answers) = best_of(peer), best_of(verifdb, edges)
        apart = np.abs(answers - expected).max()
        agreed &= bool(apart <= 1e-9)
        figures = f"{theirs:.3f} | {ours:.3f} | {theirs / ours:.1f} | {apart:.1e}"
        print(f"| {peer.__name__} | {edges} | {figures} |")
    print("\n| one window | full, s | zero, s |\n|---|---|---|")
    for size in (3, 15, 45, 135, 405):
        full, zero = (best_of(verifdb, edges, [size])[0] for edges in ("full", "zero"))
        print(f"| {size} | {full:.3f} | {zero:.3f} |")
    return 0 if agreed else "The answers differ."


if __name__ == "__main__":
    sys.exit(main())
