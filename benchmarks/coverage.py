"""How often verifdb's intervals hold the true score, and how often it calls a difference.

    python benchmarks/coverage.py [--repeats 1000] [--only NAME]

The data are synthetic. Weather, and each model's errors, are Gaussian with a lag-one
autocorrelation of 0.7 and a correlation of 0.5 between sites. Each repeat is loaded as one
region's daily counts, and goes through `leaderboard --ci` and `compare` like any other data.
"""

from __future__ import annotations

import argparse
import math
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy.stats import multivariate_normal, norm

import verifdb

SEED = 1884
SITES = 20
DAY_TO_DAY = 0.7
SITE_TO_SITE = 0.5
# Each model's correlation with the weather. `first` and `twin` are equally good.
SKILL = {"first": 0.8, "twin": 0.8, "weaker": 0.7}


@dataclass(frozen=True)
class Scenario:
    days: int = 365
    base_rate: float = 0.2
    block_days: int | None = None
    average_over: str | None = None


YEAR = Scenario()
SCENARIOS = {
    "year": YEAR,
    "year, single days": replace(YEAR, block_days=1),
    "year, averaged over seasons": replace(YEAR, average_over="season"),
    "90 days": replace(YEAR, days=90),
    "30 days": replace(YEAR, days=30),
    "year, rare event": replace(YEAR, base_rate=0.01),
}


@dataclass(frozen=True)
class Outcome:
    """Shares of the repeats that got an interval; `given` is the share that did."""

    given: float
    covered: float
    false_calls: float
    difference_covered: float
    power: float


def true_ets(skill: float, base_rate: float) -> float:
    """Of unbiased forecasts of a Gaussian that correlate so well with it."""
    edge = norm.ppf(base_rate)
    hits = multivariate_normal(cov=[[1, skill], [skill, 1]]).cdf([edge, edge])
    return float((hits - base_rate**2) / (2 * base_rate - hits - base_rate**2))


def field(generator: np.random.Generator, repeats: int, days: int) -> np.ndarray:
    """Standard normal values by day, repeat and site."""
    values = math.sqrt(SITE_TO_SITE) * generator.standard_normal((days, repeats, 1))
    values = values + math.sqrt(1 - SITE_TO_SITE) * generator.standard_normal(
        (days, repeats, SITES)
    )
    for day in range(1, days):
        values[day] = DAY_TO_DAY * values[day - 1] + math.sqrt(1 - DAY_TO_DAY**2) * values[day]
    return values


def daily_counts(scenario: Scenario, repeats: int) -> pa.Table:
    generator = np.random.default_rng(SEED)
    edge = norm.isf(scenario.base_rate)
    weather = field(generator, repeats, scenario.days)
    happened = weather > edge
    days = np.datetime64("2025-01-01") + np.arange(scenario.days)
    tables = []
    for model, skill in SKILL.items():
        errors = field(generator, repeats, scenario.days)
        said = skill * weather + math.sqrt(1 - skill**2) * errors > edge
        cells = {
            "hits": said & happened,
            "misses": ~said & happened,
            "false_alarms": said & ~happened,
            "correct_negatives": ~said & ~happened,
        }
        columns = {name: cases.sum(axis=2).ravel() for name, cases in cells.items()}
        columns["valid_time"] = np.repeat(days, repeats)
        columns["region"] = np.tile([f"repeat {each}" for each in range(repeats)], scenario.days)
        columns["model"] = np.full(scenario.days * repeats, model)
        tables.append(pa.table(columns))
    return pa.concat_tables(tables)


def simulate(scenario: Scenario, repeats: int, database: verifdb.Database) -> Outcome:
    database.ingest(daily_counts(scenario, repeats), set={"event": "storm"})
    options = {
        "by": "region",
        "score": "ets",
        "block_days": scenario.block_days,
        "average_over": scenario.average_over,
    }
    truth, weaker = (true_ets(SKILL[each], scenario.base_rate) for each in ("first", "weaker"))
    board = database.leaderboard(model="first", ci=True, **options)
    covered = [r["ets_low"] <= truth <= r["ets_high"] for r in board if r["ets_low"] is not None]
    # Each repeat stands alone, so its own interval decides, and not the verdict over all of them.
    equal, unequal = (
        [row for row in database.compare("first", other, **options) if row["low"] is not None]
        for other in ("twin", "weaker")
    )
    return Outcome(
        given=len(covered) / repeats,
        covered=np.mean(covered),
        false_calls=np.mean([not row["low"] <= 0 <= row["high"] for row in equal]),
        difference_covered=np.mean([r["low"] <= truth - weaker <= r["high"] for r in unequal]),
        power=np.mean([row["low"] > 0 for row in unequal]),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=1000)
    parser.add_argument("--only", choices=SCENARIOS, help="run one scenario")
    options = parser.parse_args()
    print(
        "| scenario | true ETS | has an interval | covers the ETS | false calls "
        "| real difference | covers it | calls it |\n|---|" + "---:|" * 7
    )
    for name in [options.only] if options.only else SCENARIOS:
        scenario = SCENARIOS[name]
        with tempfile.TemporaryDirectory() as folder:
            found = simulate(scenario, options.repeats, verifdb.open(Path(folder) / "a.duckdb"))
        truth, weaker = (true_ets(SKILL[each], scenario.base_rate) for each in ("first", "weaker"))
        print(
            f"| {name} | {truth:.3f} | {found.given:.1%} | {found.covered:.1%} "
            f"| {found.false_calls:.1%} | {truth - weaker:.3f} | {found.difference_covered:.1%} "
            f"| {found.power:.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
