"""Synthetic forecasts of amounts, and their scores as other libraries work them out."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scores import continuous, probability

CASE = ["site", "valid_time", "lead_hours"]
SCORES = "me mae rmse corr mse nse kge crps crps_fair spread spread_skill".split()  # noqa: SIM905
SITES = pd.DataFrame(
    {"site": [*"abcdef"], "region": [*"NNNSSS"], "terrain": ["hill", "flat", "flat"] * 2}
)


def weather(seed, *, level=0.0, size=1.0, members=4, start="2024-01-27", days=9, gaps=0.1):
    """Forecasts by two models and an ensemble, and observations, twice a day with gaps.

    `level` may give each site its own.
    """
    random = np.random.default_rng(seed)
    times = pd.date_range(start, periods=2 * days, freq="12h")
    seen = pd.MultiIndex.from_product([SITES.site, times], names=CASE[:2]).to_frame(index=False)
    levels = dict(zip(SITES.site, np.broadcast_to(level, len(SITES)), strict=True))
    seen["observed"] = seen.site.map(levels) + size * random.gamma(2, size=len(seen))
    parts = []
    for model, names in (("one", [None]), ("two", [None]), ("ens", range(members))):
        for lead in (12, 36):
            rows = seen[random.random(len(seen)) > gaps]
            centre = rows.observed + size * random.normal(0.2, lead / 24, len(rows))
            parts += [
                rows[CASE[:2]].assign(
                    model=model, lead_hours=lead, member=name,
                    forecast=centre + size * random.normal(0, 0.5, len(rows)),
                )
                for name in names
            ]  # fmt: skip
    said = pd.concat(parts, ignore_index=True)
    return said, seen[random.random(len(seen)) > gaps]


def load(db, said=None, seen=None, variable="x", **constants):
    frames = [] if seen is None else [seen]
    if said is not None:
        is_single = said.member.isna()
        frames += [said[is_single].drop(columns="member"), said[~is_single].astype({"member": int})]
    frames = [each.assign(variable=variable, **constants) for each in frames if len(each)]
    return db.ingest(*frames)


def pairs(said, seen):
    """A row for each model and case, with a list of members."""
    cases = said.groupby(["model", *CASE]).forecast.agg(list).reset_index()
    cases = cases.merge(seen).merge(SITES)
    time = cases.valid_time
    return cases.assign(month=time.dt.strftime("%Y-%m"), day=time.dt.date, hour=time.dt.hour)


def scored(rows):
    """The scores of some pairs, by `scores`. NaN is undefined."""
    width = rows.forecast.map(len).max()
    padded = [[*each, *[np.nan] * (width - len(each))] for each in rows.forecast]
    members = xr.DataArray(padded, dims=["case", "member"])
    mean, seen = members.mean("member"), xr.DataArray(rows.observed.to_numpy(), dims="case")
    found = {
        "n": len(rows),
        "me": continuous.additive_bias(mean, seen),
        "mae": continuous.mae(mean, seen),
        "rmse": continuous.rmse(mean, seen),
        "mse": continuous.mse(mean, seen),
        "corr": continuous.correlation.pearsonr(mean, seen),
        "nse": continuous.nse(mean, seen),
        "kge": continuous.kge(mean, seen),
        "crps": probability.crps_for_ensemble(members, seen, "member"),
        "crps_fair": continuous.mae(mean, seen),
        "spread": np.nan,
    }
    if width > 1:
        found["crps_fair"] = probability.crps_for_ensemble(members, seen, "member", method="fair")
        found["spread"] = np.sqrt(members.var("member", ddof=1).mean())
    found["spread_skill"] = found["spread"] / found["rmse"]
    return {name: float(value) for name, value in found.items()}


def expected(rows, by=(), sample="common"):
    """The scores by group and model."""
    if sample == "common":
        models = rows.groupby([*by] or (lambda _: 0)).model.transform("nunique")
        rows = rows[rows.groupby([*{*CASE, *by}]).model.transform("size") == models]
    return {key: scored(each) for key, each in rows.groupby([*by, "model"])}


def assert_agrees(table, wanted, by=(), rel=1e-9):
    found = {tuple(row[each] for each in (*by, "model")): row for row in table}
    assert found.keys() == wanted.keys()
    for key, scores in wanted.items():
        for name in scores.keys() & {*table.columns}:
            value = scores[name]
            right = pytest.approx(value, rel=rel, abs=0) if np.isfinite(value) else None
            assert found[key][name] == right, (key, name)
