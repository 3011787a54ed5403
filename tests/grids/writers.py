"""Synthetic NetCDF and GRIB files for the tests, and a way to run `grid` without a database."""

from datetime import datetime, timedelta

import eccodes
import netCDF4
import numpy as np
import xarray as xr

from verifdb.grids.jobs import GridJobs
from verifdb.grids.options import make_grid_options
from verifdb.staging import Stored

ISSUE = datetime(2025, 1, 1)
COUNTS = ("hits", "misses", "false_alarms", "correct_negatives")


def rain(seed, shape=(12, 16)):
    """Showers in steps of 0.1, with half of the cells dry."""
    return np.maximum(0, np.random.default_rng(seed).normal(0, 3, shape)).round(1)


def axes(shape):
    return 40 + 0.5 * np.arange(shape[-2]), -5 + 0.5 * np.arange(shape[-1])


def add(dataset, name, dimensions, values, dtype="f8", **attributes):
    """Write a variable exactly as given, making the dimensions that it needs."""
    for dimension, length in zip(dimensions, np.shape(values), strict=True):
        if dimension not in dataset.dimensions:
            dataset.createDimension(dimension, length)
    fill = attributes.pop("_FillValue", None)
    variable = dataset.createVariable(name, dtype, dimensions, fill_value=fill)
    variable.set_auto_maskandscale(False)
    variable.setncatts(attributes)
    variable[...] = values
    return variable


def write_netcdf(
    path, values, *, hours=(12,), starts=None, issue=None, lat=None, lon=None, name="precip",
    dtype="f4", transposed=False, format="NETCDF4", **attributes,
):  # fmt: skip
    """Fields valid so many hours after ISSUE; `starts` makes them accumulations."""
    values = np.reshape(values, (len(hours), *np.shape(values)[-2:]))
    since = f"hours since {ISSUE}"
    path.parent.mkdir(exist_ok=True)
    with netCDF4.Dataset(path, "w", format=format) as dataset:
        time = add(dataset, "time", ["time"], hours, units=since, standard_name="time")
        if starts is not None:
            time.bounds = "time_bounds"
            add(dataset, "time_bounds", ["time", "ends"], np.transpose([starts, hours]))
        if issue is not None:
            add(dataset, "run", [], issue, units=since, standard_name="forecast_reference_time")
        add(dataset, "lat", ["lat"], axes(values.shape)[0] if lat is None else lat)
        add(dataset, "lon", ["lon"], axes(values.shape)[1] if lon is None else lon)
        dimensions = ["time", "lon", "lat"] if transposed else ["time", "lat", "lon"]
        values = values.transpose(0, 2, 1) if transposed else values
        add(dataset, name, dimensions, values, dtype, **{"units": "mm", **attributes})
    return path


def dataset(values, dimensions=(), name="precip", attributes=None, **coordinates):
    """Fields on the grid of `axes`, for xarray to write. They are valid at 12 h unless told."""
    lat, lon = axes(np.shape(values))
    times = {"time": after(12), "forecast_reference_time": ISSUE}
    coordinates = {key: each for key, each in (times | coordinates).items() if each is not None}
    variable = ((*dimensions, "lat", "lon"), values, {"units": "mm", **(attributes or {})})
    return xr.Dataset({name: variable}, {"lat": lat, "lon": lon, **coordinates})


def saved(data, path, **options):
    if path.suffix == ".zarr":
        data.to_zarr(path, consolidated=False, **options)
    else:
        data.to_netcdf(path, **options)
    return path


def write_station_series(path):
    """Two stations and three hours, as an array of stations by times."""
    places = {
        "name": ("station", ["Oslo", "007"], {"cf_role": "timeseries_id"}),
        "lat": ("station", [59.9, 41.0]), "lon": ("station", [10.7, 356.0]),
        "time": [after(hour) for hour in range(3)],
    }  # fmt: skip
    values = (("station", "time"), [[1, 2, 3], [4, np.nan, 6]], {"units": "mm"})
    return saved(xr.Dataset({"precip": values}, places, {"featureType": "timeSeries"}), path)


def grib_message(values, *, steps=(0, 12), edition=2, grid=None, scanned=None, then=None, **keys):
    """One message of rain on the grid of `axes`. `scanned` is the values in the file's order.

    The keys in `then` are set last, and those that are None not at all.
    """
    values = np.asarray(values, float)
    lat, lon = axes(values.shape)
    handle = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
    grid = grid or {
        "jScansPositively": 1,
        "latitudeOfFirstGridPointInDegrees": lat[0], "latitudeOfLastGridPointInDegrees": lat[-1],
        "longitudeOfFirstGridPointInDegrees": lon[0] % 360,
        "longitudeOfLastGridPointInDegrees": lon[-1],
        "iDirectionIncrementInDegrees": 0.5, "jDirectionIncrementInDegrees": 0.5,
    }  # fmt: skip
    product = {"productDefinitionTemplateNumber": 8} if edition == 2 else {}
    settings = {
        "centre": "kwbc", **grid, "Nj": values.shape[0], "Ni": values.shape[1],
        "dataDate": int(f"{ISSUE:%Y%m%d}"), "dataTime": 0, **product,
        "paramId": 228228, "stepType": "accum", "stepRange": f"{steps[0]}-{steps[1]}",
        "bitsPerValue": 0, "decimalScaleFactor": 1, **keys,
    }  # fmt: skip
    for key, value in [*settings.items(), *(then or {}).items()]:
        if value is not None:
            eccodes.codes_set(handle, key, value)
    flat = np.ravel(values if scanned is None else scanned)
    if np.isnan(flat).any():
        eccodes.codes_set(handle, "bitmapPresent", 1)
        eccodes.codes_set(handle, "missingValue", 1e20)
    eccodes.codes_set_values(handle, np.nan_to_num(flat, nan=1e20))
    message = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return message


def instant(values, short_name, hour=12, **keys):
    """A GRIB 2 message of another quantity than rain."""
    plain = {"productDefinitionTemplateNumber": 0, "paramId": None, "stepType": None}
    return grib_message(values, **plain | {"stepRange": str(hour), "shortName": short_name} | keys)


def member(values, number, size=4, **keys):
    numbered = {"productDefinitionTemplateNumber": 11, "perturbationNumber": number}
    return grib_message(values, then=numbered | {"numberOfForecastsInEnsemble": size}, **keys)


def probability(percent, limit, kind=1, **keys):
    """The chance of rain above a limit, or by another `kind` of code table 4.9."""
    side = "Upper" if kind in (1, 4) else "Lower"
    then = {
        "productDefinitionTemplateNumber": 9, "probabilityType": kind,
        f"scaleFactorOf{side}Limit": 3, f"scaledValueOf{side}Limit": round(limit * 1000),
    }  # fmt: skip
    return grib_message(percent, then=then, **keys)


def by_eccodes(path, *keys):
    """ecCodes' own reading of these keys, for each field of a file."""
    found = []
    eccodes.codes_grib_multi_support_on()
    try:
        with path.open("rb") as stream:
            while handle := eccodes.codes_grib_new_from_file(stream):
                arrays = [np.asarray(eccodes.codes_get_array(handle, key)) for key in keys]
                found.append([each.item() if each.size == 1 else each for each in arrays])
                eccodes.codes_release(handle)
            eccodes.codes_grib_multi_support_reset_file(stream)
    finally:
        eccodes.codes_grib_multi_support_off()
    return found


def said(loads):
    """All the warnings of some loads."""
    return " ".join(text for load in loads for text in load.warnings)


def write_grib(path, *messages):
    path.write_bytes(b"".join(messages))
    return path


def lambert(**keys):
    """The keys of a Lambert grid of 50 km cells over Kansas."""
    return {
        "gridType": "lambert", "shapeOfTheEarth": 6, "jScansPositively": 1,
        "latitudeOfFirstGridPointInDegrees": 36.0, "longitudeOfFirstGridPointInDegrees": 255.0,
        "LoVInDegrees": 262.5, "LaDInDegrees": 38.5, "Latin1InDegrees": 38.5,
        "Latin2InDegrees": 38.5, "DxInMetres": 50000, "DyInMetres": 50000, **keys,
    }  # fmt: skip


def after(hours):
    return ISSUE + timedelta(hours=hours)


def rows_of(batch, workspace):
    result = workspace.connection.execute(f"{batch.sql} order by position")
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


class Outcome:
    """The rows, notes and warnings of every job of one run."""

    def __init__(self, workspace, forecasts, observed, declared=None, circular=None, **options):
        options = make_grid_options(**{"events": "precip>=1", **options})
        listed = [each if isinstance(each, list) else [each] for each in (forecasts, observed)]
        with GridJobs(
            *listed, options, Stored(declared_units=declared or {}, circular=circular or {})
        ) as jobs:
            staged = [job.stage(workspace) for job in jobs]
        batches = [batch for each in staged for batch in each.batches]
        self.counts, self.bins, self.sums = (
            [row for batch in batches if batch.kind == kind for row in rows_of(batch, workspace)]
            for kind in ("counts", "binned_counts", "fss_sums")
        )
        self.errors = {
            kind: [
                row for batch in batches if batch.kind == kind for row in rows_of(batch, workspace)
            ]
            for kind in ("amount_sums", "ensemble_sums", "rank_counts")
        }
        self.notes = " ".join(note for each in staged for note in each.notes)
        self.warnings = " ".join(warning for each in staged for warning in each.warnings)

    @property
    def tables(self):
        return [tuple(row[name] for name in COUNTS) for row in self.counts]

    @property
    def fss(self):
        return [1 - row["squared_error"] / row["squared_sum"] for row in self.sums]

    @property
    def numbers(self):
        sums = [(row["windows"], row["squared_error"], row["squared_sum"]) for row in self.sums]
        return self.tables, sums


def table_of(forecast, observed):
    """The four counts of two yes/no arrays."""
    cells = (forecast & observed, ~forecast & observed, forecast & ~observed, ~forecast & ~observed)
    return tuple(int(each.sum()) for each in cells)
