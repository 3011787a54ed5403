import re

import numpy as np
import pytest
import xarray as xr

from tests.grids.writers import (
    after,
    grib_message,
    lambert,
    rain,
    table_of,
    write_grib,
    write_netcdf,
)  # fmt: skip
from verifdb.errors import InputError, VerifdbError
from verifdb.grids import files
from verifdb.grids.choice import choose

FORECAST, OBSERVED = rain(1), rain(2)
OPTIONS = {"events": ["precip>0", "precip>=0.7", "precip>2.3"], "windows": "1,3,5"}


def read(tmp_path, message):
    return files.read(files.scan(str(write_grib(tmp_path / "one", message)))[0])


def test_the_reference_run_from_its_raw_files(run, reference):
    folder = reference / "data/grib"
    outcome = run(
        sorted(folder.glob("wrfprs*")), sorted(folder.glob("ST2*")), field="tp",
        accumulate="12h", events=[">0", ">=5"], windows="3,5,9",
    )  # fmt: skip
    assert outcome.tables == [(1312, 682, 1562, 2904), (50, 198, 325, 5887)]
    assert outcome.fss[3:] == pytest.approx([0.309845, 0.392721, 0.551474], abs=5e-7)
    assert {(row["model"], row["lead_seconds"], row["spacing_km"]) for row in outcome.sums} == {
        ("wrfprs_ruc13", 43200, 40.635)
    }


def test_the_reference_run_is_refused_without_a_common_period_or_a_field(run, reference):
    folder = reference / "data/grib"
    paths = folder / "wrfprs_ruc13_12.tm00_G212", sorted(folder.glob("ST2*"))
    with pytest.raises(VerifdbError, match=r"unequal: the forecast covers 3h or 12h.*covers 1h"):
        run(*paths, field="tp")
    with pytest.raises(VerifdbError, match=r"Pick one with --field: .*'2t'.*'tp'"):
        run(*paths)


@pytest.mark.parametrize("edition", [1, 2])
def test_grib_and_netcdf_give_the_same_sums(run, tmp_path, edition):
    observed = OBSERVED.copy()
    observed[3, 4:7] = np.nan
    gribs, netcdfs = [], []
    for name, values in [("fc", FORECAST), ("obs", observed)]:
        # Each has the other's extension: only the content counts.
        gribs.append(write_grib(tmp_path / f"{name}.nc", grib_message(values, edition=edition)))
        netcdfs.append(write_netcdf(tmp_path / f"{name}.grib2", values, starts=[0], issue=0))
    before = set(tmp_path.iterdir())
    expected = run(*netcdfs, **OPTIONS)
    for paths in (gribs, (gribs[0], netcdfs[1]), (netcdfs[0], gribs[1])):
        outcome = run(*paths, **OPTIONS)
        assert (outcome.counts, outcome.sums) == (expected.counts, expected.sums)
    seen = ~np.isnan(observed)
    assert expected.tables[1] == table_of(FORECAST[seen] >= 0.7, observed[seen] >= 0.7)
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize("packing", ["simple", "complex_spatial_differencing", "ccsds", "jpeg"])
def test_9999_is_a_value_and_missing_is_missing_in_every_packing(tmp_path, packing):
    values = FORECAST.round()
    values[0, :2] = 9999, np.nan
    message = grib_message(values, packingType=f"grid_{packing}", bitsPerValue=20)
    np.testing.assert_array_equal(read(tmp_path, message)[0], values)


def snaking(values):
    return [row[::-1] if number % 2 else row for number, row in enumerate(values)]


@pytest.mark.parametrize(
    ("keys", "scanned"),
    [
        ({"jPointsAreConsecutive": 1}, FORECAST.T),
        ({"alternativeRowScanning": 1}, snaking(FORECAST)),
        ({"jScansPositively": 0, "latitudeOfFirstGridPointInDegrees": 45.5,
          "latitudeOfLastGridPointInDegrees": 40}, FORECAST[::-1]),
    ],
)  # fmt: skip
def test_orders_of_scanning(tmp_path, keys, scanned):
    values, grid = read(tmp_path, grib_message(FORECAST, scanned=scanned, **keys))
    np.testing.assert_array_equal(values, FORECAST)
    assert grid.describe() == "12 x 16 cells, latitude-longitude, from (40, -5) to (45.5, 2.5)"


def test_a_lambert_grid_is_the_same_from_the_north_and_as_transposed_netcdf(run, tmp_path):
    from_south = grib_message(FORECAST, grid=lambert())
    _, grid = read(tmp_path, from_south)
    corner = {
        "latitudeOfFirstGridPointInDegrees": grid.lat[-1, 0],
        "longitudeOfFirstGridPointInDegrees": grid.lon[-1, 0],
    }
    from_north = grib_message(FORECAST[::-1], grid=lambert(jScansPositively=0, **corner))
    places = {"lat": (("i", "j"), grid.lat.T), "lon": (("i", "j"), grid.lon.T - 360)}
    dataset = xr.Dataset({"precip": (("i", "j"), FORECAST.T)}, {**places, "time": after(12)})
    dataset.to_netcdf(tmp_path / "fc.nc")
    observed = write_grib(tmp_path / "obs", grib_message(OBSERVED, grid=lambert()))
    expected = run(write_grib(tmp_path / "south", from_south), observed, **OPTIONS)
    assert expected.sums[0]["spacing_km"] == 50
    for path in (write_grib(tmp_path / "north", from_north), tmp_path / "fc.nc"):
        assert run(path, observed, **OPTIONS).numbers == expected.numbers


def test_steps_in_minutes_after_a_bulletin_heading(tmp_path):
    message = grib_message(FORECAST, steps=("45m", "60m"))
    (field,) = files.scan(str(write_grib(tmp_path / "a", b"YEUZ98 KWBN 010000\r\r\n", message)))
    assert (field.valid, field.lead, field.period) == (after(1), 3600, 900)
    np.testing.assert_array_equal(files.read(field)[0], FORECAST)


def test_a_repeated_message_counts_once_and_a_different_one_is_refused(run, tmp_path):
    observed = write_grib(tmp_path / "obs", grib_message(OBSERVED))
    twice = write_grib(tmp_path / "fc", grib_message(FORECAST), grib_message(FORECAST))
    assert run(twice, observed).tables == [table_of(FORECAST >= 1, OBSERVED >= 1)]
    write_grib(twice, grib_message(FORECAST), grib_message(OBSERVED))
    with pytest.raises(InputError, match="two different fields for 2025-01-01 12:00"):
        run(twice, observed)


def test_a_file_that_is_cut_short(tmp_path):
    path = write_grib(tmp_path / "a", grib_message(FORECAST), grib_message(FORECAST)[:-20])
    with pytest.raises(InputError, match=r"message 2: .*cut short"):
        files.scan(str(path))


def test_a_damaged_count_of_values_is_refused_before_it_is_allocated(tmp_path):
    message = bytearray(grib_message(FORECAST))
    message[message.rindex(FORECAST.size.to_bytes(4), 0, 200)] = 0x70
    with pytest.raises(InputError, match="number of values"):
        read(tmp_path, bytes(message))


def test_each_candidate_in_the_error_picks_one_field(reference):
    fields = files.scan(str(reference / "data/grib/wrfprs_ruc13_03.tm00_G212"))
    with pytest.raises(InputError, match="'t@level=850'") as refusal:
        choose(fields, "Temperature", [], "--field")
    picked = [choose(fields, each, [], "") for each in re.findall("'(t@.*?)'", str(refusal.value))]
    assert sorted(each.address for (each,) in picked) == [
        each.address for each in fields if each.name == "t"
    ]
