import numpy as np
import pyproj
import pytest
import xarray as xr

from tests.grids.writers import (
    after,
    axes,
    grib_message,
    lambert,
    rain,
    rows_of,
    write_grib,
    write_netcdf,
)  # fmt: skip
from verifdb.errors import InputError
from verifdb.readers.format import SourceFile
from verifdb.readers.formats.grid import FORMAT
from verifdb.readers.options import IngestOptions
from verifdb.staging import COLUMNS, KnownSite

LAT, LON = axes((12, 16))
SLOPE = 10 * np.arange(12)[:, None] + np.arange(16)


def source(path):
    return SourceFile(path, str(path), path.read_bytes()[:65536])


@pytest.fixture
def ingest(workspace):
    def ingest(path, sites, **options):
        workspace.sites = [KnownSite(name, *place) for name, place in sites.items()]
        assert FORMAT.recognises(source(path))
        staged = FORMAT.read(source(path), IngestOptions(**options), workspace)
        rows = [row for batch in staged.batches for row in rows_of(batch, workspace)]
        assert all(list(row) == ["position", *COLUMNS[staged.batches[0].kind]] for row in rows)
        return staged, rows

    return ingest


def by_site(rows):
    return {row["site"]: row["value"] for row in rows}


def test_nearest_and_bilinear_and_sites_outside(ingest, tmp_path):
    path = write_netcdf(tmp_path / "icon.nc", SLOPE[::-1], lat=LAT[::-1], lon=LON % 360, issue=0)
    sites = {"O'Hare": (40.6, -4.1), "007": (45.5, 2.5), "rim": (39.9, 355), "far": (10, 10)}
    staged, rows = ingest(path, sites)
    assert (by_site(rows), staged.skipped) == ({"O'Hare": 12, "007": 125, "rim": 0}, 1)
    assert "1 site, 'far'" in " ".join(staged.notes)
    keys = ("model", "variable", "valid_time", "lead_seconds", "units")
    assert [rows[0][key] for key in keys] == ["icon", "precip", after(12), 43200, "mm"]
    staged, rows = ingest(path, sites, interpolate="bilinear")
    assert (by_site(rows), staged.skipped) == (pytest.approx({"O'Hare": 13.8, "007": 125}), 2)


def test_bilinear_agrees_with_xarray(ingest, tmp_path):
    places = np.random.default_rng(0).uniform((40, -5), (45.5, 2.5), (50, 2))
    path = write_netcdf(tmp_path / "a.nc", rain(1), dtype="f8")
    _, rows = ingest(path, {str(n): each for n, each in enumerate(places)}, interpolate="bilinear")
    field = xr.DataArray(rain(1), {"lat": LAT, "lon": LON})
    theirs = field.interp(lat=("site", places[:, 0]), lon=("site", places[:, 1]))
    assert [row["value"] for row in rows] == pytest.approx(theirs.values, abs=1e-9)


def test_a_missing_cell_spoils_only_the_sites_that_lean_on_it(ingest, tmp_path):
    path = write_netcdf(tmp_path / "a.nc", [[0, np.nan], [7, 7]], lat=np.float32([40.1, 40.2]))
    _, rows = ingest(path, {"on": (40.1, -5), "between": (40.15, -4.9)}, interpolate="bilinear")
    assert by_site(rows) == {"on": 0, "between": None}


def test_a_global_grid_has_no_seam(ingest, tmp_path):
    path = write_netcdf(tmp_path / "a.nc", SLOPE, lon=np.arange(16) * 22.5)
    sites = {"greenwich": (40, -5.625), "date line": (40, 174.375)}
    assert by_site(ingest(path, sites)[1]) == {"greenwich": 0, "date line": 8}
    assert by_site(ingest(path, sites, interpolate="bilinear")[1]) == {
        "greenwich": 3.75, "date line": 7.75,
    }  # fmt: skip


def test_sites_on_a_projected_grid(ingest, tmp_path):
    project = pyproj.Proj("+proj=lcc +lon_0=262.5 +lat_0=38.5 +lat_1=38.5 +R=6371229")
    x, y = project(255, 36)
    cells = {"a": (3.3, 7.8), "b": (10.9, 0.2), "corner": (0, 0), "off": (-0.7, 5), "far": (50, 5)}
    sites = {
        name: project(x + 50e3 * column, y + 50e3 * row, inverse=True)[::-1]
        for name, (row, column) in cells.items()
    }
    path = write_grib(tmp_path / "nam", grib_message(SLOPE, grid=lambert()))
    assert by_site(ingest(path, sites)[1]) == {"a": 38, "b": 110, "corner": 0}
    staged, rows = ingest(path, sites, interpolate="bilinear")
    assert by_site(rows) == pytest.approx({"a": 40.8, "b": 109.2, "corner": 0}, abs=0.01)
    assert staged.skipped == 2


def test_running_totals_need_accumulate(ingest, tmp_path):
    messages = [grib_message(SLOPE + end**2, steps=(0, end)) for end in (6, 12)]
    path = write_grib(tmp_path / "ifs", *messages)
    with pytest.raises(InputError, match=r"covers 6h or 12h.*--accumulate"):
        ingest(path, {"a": (40, -5)})
    _, rows = ingest(path, {"a": (40, -5)}, accumulate="6h", set={"variable": "precip_6h"})
    assert [(row["variable"], row["value"]) for row in rows] == [
        ("precip_6h", 36),
        ("precip_6h", 108),
    ]


def test_an_ensemble_gives_members(ingest, tmp_path):
    places = {"number": [1, 2], "lat": LAT, "lon": LON}
    field = xr.DataArray([SLOPE, SLOPE + 1], places, name="precip").assign_coords(time=after(12))
    field.to_netcdf(tmp_path / "ens.nc")
    _, rows = ingest(tmp_path / "ens.nc", {"a": (40, -5)})
    assert [(row["member"], row["value"]) for row in rows] == [("1", 0), ("2", 1)]


def test_without_sites_the_error_says_what_to_load(ingest, tmp_path):
    with pytest.raises(InputError, match="site, lat and lon"):
        ingest(write_netcdf(tmp_path / "a.nc", SLOPE), {})


def test_a_table_that_mentions_grib_is_no_grid(tmp_path):
    (tmp_path / "a.csv").write_text("model,site\nGRIB2 feed,a\n")
    assert not FORMAT.recognises(source(tmp_path / "a.csv"))
