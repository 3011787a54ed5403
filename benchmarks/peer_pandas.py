"""The common-sample leaderboard in pandas and `scores`, straight from a workload's Parquet files.

python benchmarks/peer_pandas.py FOLDER THRESHOLD
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scores.categorical import BinaryContingencyManager

CASE = ["site", "valid_time", "lead_hours"]


def read(path: Path, columns: list[str], value: str) -> pd.DataFrame:
    """Only the columns needed, with names as categories and values in single precision."""
    frame = pd.read_parquet(
        path,
        columns=[*columns, value],
        filters=[("variable", "==", "precip")],
        read_dictionary=["model", "site"],
    )
    return frame.dropna(subset=value).astype({value: "float32"})


def leaderboard(folder: Path, threshold: float) -> pd.DataFrame:
    forecasts = read(folder / "forecasts.parquet", ["model", *CASE], "forecast")
    observations = read(folder / "observations.parquet", ["site", "valid_time"], "observed")
    pairs = forecasts.merge(observations, on=["site", "valid_time"])
    models_per_case = pairs.groupby(CASE, observed=True, sort=False)["forecast"].transform("size")
    common = pairs.loc[
        models_per_case == pairs["model"].nunique(), ["model", "forecast", "observed"]
    ]

    def events(values: pd.Series) -> xr.DataArray:
        return xr.DataArray(values.to_numpy() >= np.float32(threshold))

    rows = []
    for model, group in common.groupby("model", observed=True):
        table = BinaryContingencyManager(events(group["forecast"]), events(group["observed"]))
        counts = table.get_counts()
        rows.append(
            {
                "model": model,
                "hits": int(counts["tp_count"]),
                "misses": int(counts["fn_count"]),
                "false_alarms": int(counts["fp_count"]),
                "correct_negatives": int(counts["tn_count"]),
                "ets": float(table.equitable_threat_score()),
                "hss": float(table.heidke_skill_score()),
                "pss": float(table.peirce_skill_score()),
            }
        )
    return pd.DataFrame(rows).sort_values("ets", ascending=False)


if __name__ == "__main__":
    leaderboard(Path(sys.argv[1]), float(sys.argv[2])).to_csv(sys.stdout, index=False)
