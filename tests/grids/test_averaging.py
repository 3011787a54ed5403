"""--regrid mean."""

import numpy as np
import pytest
import xarray as xr

from tests.grids.writers import (
    axes,
    grib_message,
    lambert,
    rain,
    table_of,
    write_grib,
    write_netcdf,
)
from verifdb.grids import files
from verifdb.grids.averaging import cell_means
from verifdb.grids.geometry import lat_lon_grid

FINE = rain(1)
LAT, LON = axes(FINE.shape)


def block_means(values):
    field = xr.DataArray(values, {"lat": LAT, "lon": LON})
    weights = np.cos(np.radians(field.lat)) * xr.ones_like(field)
    weighted, total = (
        each.coarsen(lat=2, lon=2).reduce(np.sum) for each in (field * weights, weights)
    )
    return weighted / total


def test_the_finer_field_is_averaged_whichever_side_it_is_on(run, tmp_path):
    values = FINE.copy()
    values[0, 0] = np.nan
    means, other = block_means(values), rain(2, (6, 8))
    fine = write_netcdf(tmp_path / "fine.nc", values)
    coarse = write_netcdf(tmp_path / "coarse.nc", other, lat=means.lat, lon=means.lon)
    ours, theirs = (np.ravel(each)[1:] >= 1 for each in (means, other))
    assert run(fine, coarse, regrid="mean").tables == [table_of(ours, theirs)]
    outcome = run([coarse, fine], fine, regrid="mean", windows=3)
    assert outcome.tables == [table_of(theirs, ours), table_of(ours, ours)]
    assert outcome.sums[0]["spacing_km"] == pytest.approx(111.19, abs=0.01)


def test_a_global_mean_is_kept_where_the_cells_do_not_nest():
    fine = lat_lon_grid(np.linspace(-90, 90, 61), np.arange(0, 360, 3.0))
    coarse = lat_lon_grid(np.linspace(-90, 90, 19), np.arange(2, 360, 10.0))
    values = rain(3, fine.shape)
    means = cell_means(fine, coarse)(values)
    before = (values * fine.row_weights()[:, None]).mean()
    assert (means * coarse.row_weights()[:, None]).mean() == pytest.approx(before, rel=1e-9)


def test_a_cell_that_is_only_partly_covered_is_missing():
    means = cell_means(lat_lon_grid(LAT, LON), lat_lon_grid(LAT[::2], LON[::2]))(
        np.ones(FINE.shape)
    )
    assert np.isnan(means[0]).all() and np.isnan(means[:, 0]).all()
    np.testing.assert_allclose(means[1:, 1:], 1)


@pytest.mark.parametrize("ratio", [2, 4])
def test_projected_grids(tmp_path, ratio):
    def read(values, **keys):
        path = write_grib(tmp_path / "a", grib_message(values, grid=lambert(**keys)))
        return files.read(files.scan(str(path))[0])[1]

    fine, (height, width) = read(FINE), (12 // ratio, 16 // ratio)
    coarse = read(
        np.zeros((height + 1, width)), DxInMetres=50000 * ratio, DyInMetres=50000 * ratio,
        latitudeOfFirstGridPointInDegrees=fine.lat[:ratio, :ratio].mean(),
        longitudeOfFirstGridPointInDegrees=fine.lon[:ratio, :ratio].mean(),
    )  # fmt: skip
    means = cell_means(fine, coarse)(FINE)
    np.testing.assert_allclose(means[:-1], FINE.reshape(height, ratio, width, ratio).mean((1, 3)))
    assert np.isnan(means[-1]).all()
