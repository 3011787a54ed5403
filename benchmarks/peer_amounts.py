"""The leaderboards of amounts in other libraries, straight from a workload's Parquet files.

python benchmarks/peer_amounts.py polars|pandas|crps FOLDER

Each imports only its own libraries, since whole processes are timed.
"""

import sys
from pathlib import Path

CASE = ["site", "valid_time", "lead_hours"]


def with_polars(folder: Path) -> str:
    import polars as pl

    def values(file: str, column: str) -> pl.LazyFrame:
        return (
            pl.scan_parquet(folder / file)
            .filter(pl.col("variable") == "precip")
            .drop_nulls(column)
            .cast({pl.selectors.string(): pl.Categorical})
            .drop("variable")
        )

    forecasts = values("forecasts.parquet", "forecast")
    models = forecasts.select(pl.col("model").n_unique()).collect(engine="streaming").item()
    error = pl.col("forecast") - pl.col("observed")
    return (
        forecasts.filter(pl.len().over(CASE) == models)
        .join(values("observations.parquet", "observed"), on=["site", "valid_time"])
        .group_by("model")
        .agg(
            n=pl.len(),
            me=error.mean(),
            mae=error.abs().mean(),
            rmse=(error * error).mean().sqrt(),
            corr=pl.corr("forecast", "observed"),
        )
        .sort("rmse")
        .collect(engine="streaming")
        .write_csv()
    )


def _read(path: Path, columns: list[str]):
    import pandas as pd

    filters = [("variable", "==", "precip")]
    frame = pd.read_parquet(
        path, columns=columns, filters=filters, read_dictionary=["model", "site"]
    )
    return frame.dropna(subset=columns[-1])


def with_pandas(folder: Path) -> str:
    import pandas as pd
    import xarray as xr
    from scores import continuous

    forecasts = _read(folder / "forecasts.parquet", ["model", *CASE, "forecast"])
    observations = _read(folder / "observations.parquet", ["site", "valid_time", "observed"])
    pairs = forecasts.merge(observations, on=["site", "valid_time"])
    models_per_case = pairs.groupby(CASE, observed=True, sort=False)["forecast"].transform("size")
    is_common = models_per_case == pairs["model"].nunique()
    scores = {
        "me": continuous.additive_bias,
        "mae": continuous.mae,
        "rmse": continuous.rmse,
        "corr": continuous.correlation.pearsonr,
    }
    rows = []
    common = pairs.loc[is_common, ["model", "forecast", "observed"]]
    for model, group in common.groupby("model", observed=True):
        said, seen = (xr.DataArray(group[each].to_numpy()) for each in ("forecast", "observed"))
        found = {name: float(score(said, seen)) for name, score in scores.items()}
        rows.append({"model": model, "n": len(group), **found})
    return pd.DataFrame(rows).sort_values("rmse").to_csv(index=False)


def crps_with_scores(folder: Path) -> str:
    """The members go straight into an array, which is far quicker than `to_xarray`."""
    import numpy as np
    import pandas as pd
    import xarray as xr
    from scores.probability import crps_for_ensemble

    def as_array(frame: pd.DataFrame) -> xr.DataArray:
        *axes, value = frame.columns
        codes, labels = zip(*(pd.factorize(frame[each]) for each in axes), strict=True)
        array = np.full([len(each) for each in labels], np.nan)
        array[codes] = frame[value].to_numpy()
        return xr.DataArray(array, dims=axes, coords=[np.asarray(each) for each in labels])

    members = as_array(_read(folder / "forecasts.parquet", [*CASE, "member", "forecast"]))
    observed = as_array(_read(folder / "observations.parquet", ["site", "valid_time", "observed"]))
    return f"model,crps\nens,{float(crps_for_ensemble(members, observed, 'member'))!r}\n"


if __name__ == "__main__":
    peers = {"polars": with_polars, "pandas": with_pandas, "crps": crps_with_scores}
    print(peers[sys.argv[1]](Path(sys.argv[2])), end="")
