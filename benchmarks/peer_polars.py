"""The common-sample leaderboard in Polars, straight from a workload's Parquet files.

python benchmarks/peer_polars.py FOLDER THRESHOLD
"""

import sys
from pathlib import Path

import polars as pl

CASE = ["site", "valid_time", "lead_hours"]
COUNTS = ["hits", "misses", "false_alarms", "correct_negatives"]


def leaderboard(folder: Path, threshold: float) -> pl.DataFrame:
    def events(file: str, column: str) -> pl.LazyFrame:
        return (
            pl.scan_parquet(folder / file)
            .filter(pl.col("variable") == "precip")
            .drop_nulls(column)
            .with_columns(pl.col(column).cast(pl.Float32) >= pl.lit(threshold, pl.Float32))
            .cast({pl.selectors.string(): pl.Categorical})
            .drop("variable")
        )

    forecasts = events("forecasts.parquet", "forecast")
    observations = events("observations.parquet", "observed")
    models = forecasts.select(pl.col("model").n_unique()).collect(engine="streaming").item()
    forecast, observed = pl.col("forecast"), pl.col("observed")
    h, m, f, c = (pl.col(name).cast(pl.Float64) for name in COUNTS)
    chance_hits = (h + m) * (h + f) / (h + m + f + c)
    return (
        forecasts.filter(pl.len().over(CASE) == models)
        .join(observations, on=["site", "valid_time"])
        .group_by("model")
        .agg(
            hits=(forecast & observed).sum(),
            misses=(~forecast & observed).sum(),
            false_alarms=(forecast & ~observed).sum(),
            correct_negatives=(~forecast & ~observed).sum(),
        )
        .with_columns(
            ets=(h - chance_hits) / (h + m + f - chance_hits),
            hss=2 * (h * c - m * f) / ((h + m) * (m + c) + (h + f) * (f + c)),
            pss=h / (h + m) - f / (f + c),
        )
        .sort("ets", descending=True)
        .collect(engine="streaming")
    )


if __name__ == "__main__":
    print(leaderboard(Path(sys.argv[1]), float(sys.argv[2])).write_csv(), end="")
