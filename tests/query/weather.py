"""Synthetic daily counts, for the tests of intervals and comparisons."""

import numpy as np
import pandas as pd

from tests.rows import CELLS


def daily_counts(skills, *, days=120, sites=30, step=1, rate=0.3, seed=0, **columns):
    """Ready-made counts of `storm`. A model is right on that share of cases, and else guesses."""
    generator = np.random.default_rng(seed)
    happened = generator.random((days, sites)) < rate
    frames = []
    for model, skill in skills.items():
        guesses = generator.random((days, sites)) < rate
        said = np.where(generator.random((days, sites)) < skill, happened, guesses)
        cases = (said & happened, ~said & happened, said & ~happened, ~said & ~happened)
        frame = pd.DataFrame(
            {name: each.sum(axis=1) for name, each in zip(CELLS, cases, strict=True)}
        )
        times = pd.date_range("2025-01-01", periods=days, freq=f"{step}D")
        frames.append(frame.assign(model=model, event="storm", valid_time=times, **columns))
    return pd.concat(frames, ignore_index=True)


def by_model(table):
    return {row["model"]: row for row in table}


def ends(row, score="ets"):
    return row[f"{score}_low"], row[f"{score}_high"]


def codes(table):
    return {getattr(note, "code", "") for note in table.notes}


def said(table, text):
    return any(text in note for note in table.notes)
