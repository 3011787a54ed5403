"""How often verifdb calls a difference, and how often its intervals hold the true score.

    python benchmarks/coverage.py [--only NAME ...] [--family counts|amounts] [--scale N] [--seed N]

The data are synthetic. The weather and each model's errors are Gaussian, with a correlation of 0.5
between 20 sites and a lag-one autocorrelation each. Each trial is loaded as one region's daily
sums, and goes through `leaderboard --ci` and `compare` like any other data.
"""

from __future__ import annotations

import argparse
import math
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from scipy import stats

import verifdb
from verifdb.schema.upgrade import upgrade
from verifdb.staging import COLUMNS

DAY = np.timedelta64(1, "D")
SITES = 20
BASE_RATE = 0.2
FAMILIES = {"counts": ("ets", "brier"), "amounts": ("rmse",)}
# A model's correlation with the weather.
SKILL, WEAKER = 0.8, 0.7
# The probability that a forecast gives, by where it lies among these distances from the threshold.
STEPS, PROBABILITIES = (-0.7, 0.0, 0.7), (0.02, 0.25, 0.6, 0.9)
SCORECARD_GROUPS = 20
MODEL_DAYS_AT_ONCE = 300_000

# For each measure and score, whether it happened in each trial.
Outcomes = dict[tuple[str, str], list[bool]]


@dataclass(frozen=True)
class Scenario:
    days: int
    weather: float
    errors: float
    trials: int = 0
    equal_models: int = 2
    has_weaker: bool = False
    is_scorecard: bool = False
    # The size of the errors persists, and their sign does not.
    drifts_unbiased: bool = False

    @property
    def skills(self) -> dict[str, float]:
        equal = {f"m{number}": SKILL for number in range(self.equal_models)}
        return equal | ({"weaker": WEAKER} if self.has_weaker else {})


# Each has enough trials for a standard error under 0.7 points.
SCENARIOS = {
    "fortnight": Scenario(14, 0.7, 0.7, 1000),
    "persistent fortnight": Scenario(14, 0.9, 0.9, 2000),
    "month": Scenario(30, 0.7, 0.7, 1100),
    "persistent month": Scenario(30, 0.9, 0.9, 1500),
    "persistent season": Scenario(90, 0.9, 0.9, 1400),
    "drifting season": Scenario(90, 0.3, 0.95, 1800),
    "drifting year": Scenario(365, 0.3, 0.95, 1400),
    "year": Scenario(365, 0.7, 0.7, 1200),
    "year, weaker rival": Scenario(365, 0.7, 0.7, 3400, equal_models=1, has_weaker=True),
    "calm month, weaker rival": Scenario(30, 0.3, 0.3, 4500, equal_models=1, has_weaker=True),
    "12 models, calm": Scenario(90, 0.3, 0.3, 500, equal_models=12),
    "12 models, drifting": Scenario(90, 0.3, 0.95, 1600, equal_models=12),
    "scorecard, drifting": Scenario(90, 0.3, 0.95, 1200, is_scorecard=True),
    "skill drifts, bias does not": Scenario(90, 0.3, 0.95, 3200, drifts_unbiased=True),
}


def true_scores(skill: float) -> dict[str, float]:
    edge = stats.norm.isf(BASE_RATE)
    joint = stats.multivariate_normal(cov=[[1, skill], [skill, 1]])
    limits = [-9, *(edge + each for each in STEPS), 9]
    said = np.diff(stats.norm.cdf(limits))
    happened = np.array([joint.cdf([b, 9], lower_limit=[a, edge]) for a, b in pairwise(limits)])
    chances = np.array(PROBABILITIES)
    hits = happened[chances >= 0.5].sum()
    return {
        "ets": (hits - BASE_RATE**2) / (2 * BASE_RATE - hits - BASE_RATE**2),
        "brier": happened @ (1 - chances) ** 2 + (said - happened) @ chances**2,
        "rmse": math.sqrt(2 - 2 * skill),
    }


def field(generator: np.random.Generator, days: int, trials: int, memory: float) -> np.ndarray:
    """Standard normal values by day, trial and site."""
    shared, own = (generator.standard_normal((days, trials, each), "f4") for each in (1, SITES))
    values = (shared + own) * math.sqrt(0.5)
    for day in range(1, days):
        values[day] = memory * values[day - 1] + math.sqrt(1 - memory**2) * values[day]
    return values


def daily_sums(
    scenario: Scenario, trials: int, generator: np.random.Generator
) -> dict[str, pa.Table]:
    """Counts by probability and sums of errors, as in a backup, which is the quickest to read."""
    days, edge = scenario.days, stats.norm.isf(BASE_RATE)
    weather = field(generator, days, trials, scenario.weather)
    size, bins = days * trials, len(PROBABILITIES)
    keys = {
        "region": pa.array([f"trial {each}" for each in range(trials)] * days),
        "valid_time": np.repeat(np.datetime64("2025-01-01", "us") + np.arange(days) * DAY, trials),
        "lead_seconds": np.zeros(size, "i4"),
    }
    tables = defaultdict(list)
    for model, skill in scenario.skills.items():
        errors = field(generator, days, trials, scenario.errors)
        if scenario.drifts_unbiased:
            errors *= generator.choice([-1, 1], (days, trials, 1))
        forecast = skill * weather + math.sqrt(1 - skill**2) * errors
        cells = 2 * np.searchsorted(STEPS, forecast - edge) + (weather > edge)
        places = cells.reshape(size, -1) + 2 * bins * np.arange(size)[:, None]
        no, yes = np.bincount(places.ravel(), minlength=2 * bins * size).reshape(-1, 2).T
        lists = {"probabilities": PROBABILITIES * size, "observed_yes": yes, "observed_no": no}
        counts = {k: pa.FixedSizeListArray.from_arrays(pa.array(v), bins) for k, v in lists.items()}
        f, o = (each.reshape(size, -1).astype(float) for each in (forecast, weather))
        means = {
            "mean_error": f - o,
            "mean_absolute_error": abs(f - o),
            "mean_squared_error": (f - o) ** 2,
            "mean_observed": o,
        }
        sums = dict.fromkeys(COLUMNS["amount_sums"], pa.nulls(size, "double"))
        sums |= {name: each.mean(axis=1) for name, each in means.items()}
        sums |= {"variable": ["flow"] * size, "units": [""] * size, "cases": [SITES] * size}
        named = keys | {"model": [model] * size}
        tables["counts"].append(pa.table(counts | named | {"event": ["storm"] * size}))
        tables["amounts"].append(pa.table(sums | named))
    return {family: pa.concat_tables(parts) for family, parts in tables.items()}


def measure(
    database: verifdb.Database, scenario: Scenario, scores: tuple[str, ...]
) -> Iterator[tuple[str, str, bool]]:
    """A measure, a score and one trial's outcome. The scores must be of one family."""
    asked = {"by": "region"} | ({"variable": "flow"} if "rmse" in scores else {"event": "storm"})
    if scenario.equal_models > 2:
        for score in scores:
            behind: dict[str, bool] = defaultdict(bool)
            for row in database.leaderboard(score=score, ci=True, **asked):
                behind[row["region"]] |= row["tied_with_leader"] is False
            yield from (("false calls", score, each) for each in behind.values())
        return
    rival = "weaker" if scenario.has_weaker else "m1"
    # The trials' verdicts would be corrected as one scorecard, so their own p-values decide.
    cells = [*database.compare("m0", rival, scores=scores, **asked)]
    for score in scores:
        rows = [row for row in cells if row["score"] == score]
        p_values = np.array([row["p_value"] for row in rows], dtype=float)
        is_better = np.array([((e["difference"] or 0) > 0) == (score == "ets") for e in rows])
        if scenario.is_scorecard:
            cards = np.nan_to_num(p_values, nan=1).reshape(-1, SCORECARD_GROUPS)
            is_real = stats.false_discovery_control(cards, axis=1) <= 0.05
            found = {"false calls": (is_real & ~is_better.reshape(cards.shape)).any(axis=1)}
        elif scenario.has_weaker:
            found = {"power": is_better & (p_values < 0.05)}
        else:
            is_tested = ~np.isnan(p_values)
            found = {"tested": is_tested, "false calls": p_values[is_tested] < 0.05}
        yield from ((name, score, each) for name in found for each in found[name])
    if not (scenario.is_scorecard or scenario.has_weaker):
        truth = true_scores(SKILL)
        for row in database.leaderboard(model="m0", scores=scores, ci=True, **asked):
            for score in (each for each in scores if row[f"{each}_low"] is not None):
                yield "coverage", score, row[f"{score}_low"] <= truth[score] <= row[f"{score}_high"]


def simulate(scenario: Scenario, trials: int, seed: int, families: list[str]) -> Outcomes:
    generator, outcomes = np.random.default_rng(seed), defaultdict(list)
    groups = SCORECARD_GROUPS if scenario.is_scorecard else 1
    step = max(MODEL_DAYS_AT_ONCE // (scenario.days * len(scenario.skills) * groups), 1)
    with tempfile.TemporaryDirectory() as folder:
        empty, path, sums = (Path(folder) / e for e in ("empty.duckdb", "a.duckdb", "a.parquet"))
        # A copy is quicker to make than a new database.
        upgrade(empty)
        for first in range(0, trials, step):
            tables = daily_sums(scenario, min(step, trials - first) * groups, generator)
            for family in families:
                database = verifdb.open(shutil.copy(empty, path))
                pq.write_table(tables[family], sums)
                database.ingest(sums)
                for name, score, happened in measure(database, scenario, FAMILIES[family]):
                    outcomes[name, score].append(happened)
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=SCENARIOS, metavar="NAME")
    parser.add_argument("--scale", type=float, default=1, help="times the usual number of trials")
    parser.add_argument("--seed", type=int, default=2018)
    parser.add_argument("--family", choices=FAMILIES, help="only ETS and Brier, or only RMSE")
    options = parser.parse_args()
    families = [options.family] if options.family else [*FAMILIES]
    scores = [score for family in families for score in FAMILIES[family]]
    measures = ("false calls", "coverage", "power")
    heads = ["scenario", "days", "weather, errors", "trials", "tested", *measures, "error"]
    print(f"| {' | '.join(heads)} |\n|---|{'---:|' * (len(heads) - 1)}")
    for number, (name, scenario) in enumerate(SCENARIOS.items()):
        if options.only and name not in options.only:
            continue
        trials = round(scenario.trials * options.scale)
        found = simulate(scenario, trials, options.seed + number, families)
        cells = [name, scenario.days, f"{scenario.weather}, {scenario.errors}", f"{trials:,}"]
        cells.append(
            f"{100 * np.mean(tested):.0f}" if (tested := found["tested", scores[0]]) else ""
        )
        shown = [
            [found[each, score] for score in scores if found[each, score]] for each in measures
        ]
        cells += [" / ".join(f"{100 * np.mean(each):.1f}" for each in some) for some in shown]
        cells.append(f"{100 * max(stats.sem(each) for some in shown for each in some):.2f}")
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
