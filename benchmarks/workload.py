"""The benchmarks' synthetic data: daily rain at 2,000 sites, and forecasts of it.

    python benchmarks/workload.py year FOLDER [--year K] [--csv]
    python benchmarks/workload.py night FOLDER [--year K] [--csv]
    python benchmarks/workload.py ensemble FOLDER

Each day is drawn from a seed of its own, so any span can be made alone, a day at a time, and
spans that meet join up into one archive.
"""

from __future__ import annotations

import argparse
import csv
import functools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

SEED = 1884
VARIABLE = "precip"
EVENTS = ("precip>=0.2", "precip>=1", "precip>=5", "precip>=10", "precip>=25")
MODELS = ("alpha", "bravo", "charlie", "delta", "echo")
LEAD_HOURS = tuple(range(24, 241, 24))
SITES = 2000
DAYS = 365
REGIONS = 20
MANY_REGIONS = 200
FIRST_DAY = np.datetime64("2015-01-01", "us")
ABSENT_SHARE = 0.01

ENSEMBLE_MODEL = "ens"
ENSEMBLE_MEMBERS = 50
ENSEMBLE_SITES = 500
ENSEMBLE_LEAD_HOURS = (24, 48, 72, 96)

# For each model, its correlation with the weather at lead 0 and how much too wet it is.
_SKILL = np.array([0.97, 0.95, 0.93, 0.90, 0.86])
_WET_BIAS = np.array([0.0, 0.1, -0.1, 0.2, 0.05])
_SKILL_KEPT_PER_DAY = 0.94
_SITES_PER_WEATHER_SYSTEM = 50
_DAY_TO_DAY_CORRELATION = 0.6
_DAYS_REMEMBERED = 12

# Independent streams of random numbers. Model m's errors take _ERRORS + m.
_CLIMATE, _WEATHER, _SCATTER, _ABSENCE, _MEMBERS, _ERRORS = range(6)


def write_year(folder: Path, year: int = 0, *, sites: int = SITES, days: int = DAYS) -> list[Path]:
    """Write year 0, 1, 2... of the archive. Gives the sites, observations and forecasts files."""
    return _write_span(folder, range(year * days, (year + 1) * days), sites)


def write_night(folder: Path, year: int = 0, *, sites: int = SITES, days: int = DAYS) -> list[Path]:
    """Write the one day that follows that year."""
    return _write_span(folder, range((year + 1) * days, (year + 1) * days + 1), sites)


def write_ensemble(folder: Path, *, sites: int = ENSEMBLE_SITES, days: int = DAYS) -> list[Path]:
    """Write a year of one ensemble, with a row for each member."""
    span = range(days)
    return [
        write_sites(folder / "sites.csv", sites=sites),
        _write_parquet(folder / "observations.parquet", _observations(span, sites)),
        _write_parquet(folder / "forecasts.parquet", _members(span, sites)),
    ]


def write_sites(path: Path, *, sites: int = SITES, regions: int = REGIONS) -> Path:
    """Write the sites, neighbours sharing a region. MANY_REGIONS is the larger variant."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["site", "region", "lat", "lon"])
        for index, name in enumerate(_site_names(sites)):
            row, column = divmod(index, _SITES_PER_WEATHER_SYSTEM)
            region = f"R{index * regions // sites:03d}"
            writer.writerow([name, region, 40 + row / 2, -5 + column / 2])
    return path


def write_csv_copy(parquet: Path) -> Path:
    """Write the same rows as CSV, beside the Parquet file."""
    path = parquet.with_suffix(".csv")
    source = pq.ParquetFile(parquet)
    schema = pa.schema(
        field.with_type(pa.timestamp("s")) if field.name == "valid_time" else field
        for field in source.schema_arrow
    )
    options = pyarrow.csv.WriteOptions(quoting_style="none", quoting_header="none")
    with pyarrow.csv.CSVWriter(path, schema, write_options=options) as writer:
        for group in range(source.num_row_groups):
            writer.write(source.read_row_group(group).cast(schema))
    return path


def _write_span(folder: Path, span: range, sites: int) -> list[Path]:
    return [
        write_sites(folder / "sites.csv", sites=sites),
        _write_parquet(folder / "observations.parquet", _observations(span, sites)),
        _write_parquet(folder / "forecasts.parquet", _forecasts(span, sites)),
    ]


def _write_parquet(path: Path, tables: Iterator[pa.Table]) -> Path:
    first = next(tables)
    # Without Arrow's own schema the names are plain text to every reader, as in anybody's archive.
    with pq.ParquetWriter(path, first.schema, store_schema=False) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)
    return path


def _observations(span: range, sites: int) -> Iterator[pa.Table]:
    """One table for the whole span: a year is under a million rows."""
    observed = np.concatenate([_rain(_field(_WEATHER, day, sites), day) for day in span])
    yield pa.table(
        {
            "variable": _repeated(VARIABLE, observed.size),
            "site": _named(np.tile(np.arange(sites), len(span)), _site_names(sites)),
            "valid_time": _valid_time(np.repeat(span, sites)),
            "observed": observed,
        }
    )


def _forecasts(span: range, sites: int) -> Iterator[pa.Table]:
    shape = (len(MODELS), len(LEAD_HOURS), sites)
    model, lead, site = np.indices(shape)
    skill = _SKILL[:, None, None] * _skill_kept(LEAD_HOURS)[:, None]
    for day in span:
        lasting = np.stack([_field(_ERRORS + index, day, sites) for index in range(len(MODELS))])
        error = 0.6 * lasting[:, None] + 0.8 * _random(_SCATTER, day).standard_normal(shape)
        wetness = skill * _field(_WEATHER, day, sites) + np.sqrt(1 - skill**2) * error
        rain = _rain(wetness + _WET_BIAS[:, None, None], day)
        present = _random(_ABSENCE, day).random((len(MODELS), 1, sites)) >= ABSENT_SHARE
        kept = np.broadcast_to(present, shape)
        size = int(kept.sum())
        yield pa.table(
            {
                "model": _named(model[kept], list(MODELS)),
                "variable": _repeated(VARIABLE, size),
                "site": _named(site[kept], _site_names(sites)),
                "valid_time": _valid_time(np.full(size, day)),
                "lead_hours": np.array(LEAD_HOURS, dtype=np.int32)[lead[kept]],
                "forecast": rain[kept],
            }
        )


def _members(span: range, sites: int) -> Iterator[pa.Table]:
    shape = (len(ENSEMBLE_LEAD_HOURS), sites, ENSEMBLE_MEMBERS)
    lead, site, member = np.indices(shape, dtype=np.int32).reshape(3, -1)
    skill = _SKILL[0] * _skill_kept(ENSEMBLE_LEAD_HOURS)[:, None, None]
    spread = np.sqrt(1 - skill**2)
    for day in span:
        signal = skill * _field(_WEATHER, day, sites)[:, None]
        signal += spread * _field(_ERRORS, day, sites)[:, None]
        # Drawn like the weather given the signal, so the members' shares are reliable chances.
        wetness = skill * signal + spread * _random(_MEMBERS, day).standard_normal(shape)
        yield pa.table(
            {
                "model": _repeated(ENSEMBLE_MODEL, lead.size),
                "variable": _repeated(VARIABLE, lead.size),
                "site": _named(site, _site_names(sites)),
                "valid_time": _valid_time(np.full(lead.size, day)),
                "lead_hours": np.array(ENSEMBLE_LEAD_HOURS, dtype=np.int32)[lead],
                "member": member + 1,
                "forecast": _rain(wetness.transpose(0, 2, 1), day).transpose(0, 2, 1).ravel(),
            }
        )


def _random(stream: int, day: int) -> np.random.Generator:
    return np.random.default_rng([SEED, stream, day + _DAYS_REMEMBERED])


def _field(stream: int, day: int, sites: int) -> np.ndarray:
    """A standard normal value for each site, correlated between neighbours and between days."""
    weights = _DAY_TO_DAY_CORRELATION ** np.arange(_DAYS_REMEMBERED)
    system = np.arange(sites) // _SITES_PER_WEATHER_SYSTEM
    total = np.zeros(sites)
    for age, weight in enumerate(weights / np.linalg.norm(weights)):
        shared, local = _random(stream, day - age).standard_normal((2, sites))
        total += weight * (0.8 * shared[system] + 0.6 * local)
    return total


def _rain(wetness: np.ndarray, day: int) -> np.ndarray:
    """Millimetres from standard normal values, the last axis being the sites. Most days are dry."""
    climate = 0.25 * _random(_CLIMATE, 0).standard_normal(wetness.shape[-1])
    season = 0.2 * np.cos(2 * np.pi * day / 365.25)
    return np.round(7 * np.maximum(wetness + climate + season - 0.2, 0) ** 1.7, 1)


def _skill_kept(lead_hours: tuple[int, ...]) -> np.ndarray:
    return _SKILL_KEPT_PER_DAY ** (np.array(lead_hours) / 24)


@functools.cache
def _site_names(sites: int) -> list[str]:
    return [f"S{index:04d}" for index in range(sites)]


def _valid_time(days: np.ndarray) -> np.ndarray:
    return FIRST_DAY + days.astype("timedelta64[D]")


def _named(indices: np.ndarray, names: list[str]) -> pa.DictionaryArray:
    return pa.DictionaryArray.from_arrays(indices.astype(np.int32), names)


def _repeated(name: str, size: int) -> pa.DictionaryArray:
    return _named(np.zeros(size), [name])


def main() -> None:
    parser = argparse.ArgumentParser(description="Write a synthetic workload.")
    parser.add_argument("workload", choices=["year", "night", "ensemble"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--year", type=int, default=0, help="which year of the archive, from 0")
    parser.add_argument("--regions", type=int, default=REGIONS, help="regions in sites.csv")
    parser.add_argument("--csv", action="store_true", help="also write the Parquet files as CSV")
    options = parser.parse_args()
    if options.workload == "ensemble":
        paths, sites = write_ensemble(options.folder), ENSEMBLE_SITES
    else:
        write = write_year if options.workload == "year" else write_night
        paths, sites = write(options.folder, options.year), SITES
    write_sites(paths[0], sites=sites, regions=options.regions)
    if options.csv:
        paths += [write_csv_copy(path) for path in paths[1:]]
    print(*paths, sep="\n")


if __name__ == "__main__":
    main()
