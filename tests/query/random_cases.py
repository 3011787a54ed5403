"""Seeded synthetic forecasts, as frames to load and as arrays for a peer to score."""

import numpy as np
import pandas as pd


def pick(table, *columns):
    return list(zip(*map(table.column, columns), strict=True))


def by_model(table):
    return {row["model"]: row for row in table}


def weather(seed, *, sites=3, days=60, decimals=1):
    """A row per site and day, with `observed` and two models' values, `good` and `poor`."""
    random = np.random.default_rng(seed)
    frame = pd.MultiIndex.from_product(
        [[f"s{each}" for each in range(sites)], pd.date_range("2024-12-01", periods=days)],
        names=["site", "valid_time"],
    ).to_frame(index=False)
    truth = random.normal(1, 3, len(frame))
    frame["observed"] = truth.round(1)
    for model, error in (("good", 1.5), ("poor", 4)):
        frame[model] = (truth + random.normal(0.5, error, len(frame))).round(decimals)
    return frame.assign(variable="x")


def as_forecasts(frame, *models):
    """One long table of these models' values, less the missing ones, with the observations."""
    keys = ["variable", "site", "valid_time", "observed"]
    return frame.melt(keys, list(models), "model", "forecast").dropna()


def as_probabilities(frame, model, probability, event="x>=2"):
    keys = frame[["variable", "site", "valid_time", "observed"]]
    return keys.assign(model=model, event=event, probability=probability)


def cells_of(says_yes, happened):
    said, seen = np.asarray(says_yes), np.asarray(happened)
    return tuple(
        int(each.sum()) for each in (said & seen, ~said & seen, said & ~seen, ~said & ~seen)
    )
