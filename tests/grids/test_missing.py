"""Codes for missing values, negative rain, and fields without units."""

import numpy as np
import pytest

from tests.grids.writers import after, grib_message, instant, said, write_grib, write_netcdf
from verifdb.errors import VerifdbError
from verifdb.grids import files


def half(code, value=35.0):
    """The left half has the value, and the right half the code."""
    return np.repeat([[value, code]], 2, axis=1).repeat(4, axis=0)


def mrms(values, category, number):
    keys = {"centre": 161, "discipline": 209, "parameterCategory": category}
    timing = {"parameterNumber": number, "dataTime": 1200}
    return instant(values, None, 0, then=keys | timing)


@pytest.mark.parametrize("code", [-999, -9999.9, -99, 9999, 1e20, -32768])
def test_a_code_is_refused_until_it_is_declared(run, tmp_path, code):
    forecast = write_netcdf(tmp_path / "fc.nc", half(35), name="refl", units="dBZ")
    observed = write_netcdf(tmp_path / "obs.nc", half(code), name="refl", units="dBZ")
    with pytest.raises(VerifdbError, match="looks like a code") as refusal:
        run(forecast, observed, events="refl>=30")
    assert f"--missing={code:g}" in str(refusal.value)
    assert run(forecast, observed, events="refl>=30", missing=f"{code:g}").tables == [(8, 0, 0, 0)]
    assert sum(run(forecast, observed, events="refl>=30", allow=code).tables[0]) == 16


@pytest.mark.parametrize("values", [[[985, 999.9]], [[9000, 9999]], [[-1100, -999, -900, 300]]])
def test_a_code_among_values_like_it_is_a_value(run, tmp_path, values):
    path = write_netcdf(tmp_path / "a.nc", values, name="flux", units="1")
    assert run(path, path, events="flux>0").warnings == ""


def test_a_code_that_packing_has_moved_is_found(run, tmp_path):
    path = write_grib(
        tmp_path / "a", grib_message(half(9999, 0.3), bitsPerValue=12, decimalScaleFactor=0)
    )
    assert files.read(files.scan(str(path))[0])[0].max() != 9999
    assert run(path, path, missing=9999).tables == [(0, 0, 0, 8)]


def test_ingest_takes_missing_and_allow(sited, stored, tmp_path):
    path = write_netcdf(tmp_path / "a.nc", half(-999), name="refl", units="dBZ")
    with pytest.raises(VerifdbError, match="--missing=-999"):
        sited.ingest(path)
    assert (sited.ingest(path, missing=-999)[0].missing, stored("forecast")) == (1, [])
    sited.ingest(path, allow=-999)
    assert stored("forecast") == [(-999,)]


@pytest.mark.parametrize(("units", "factor"), [("mm", 1), ("m", 1e-3), ("kg m-2 s-1", 1 / 3600)])
def test_negative_rain_is_missing_with_a_warning_beyond_rounding(run, tmp_path, units, factor):
    def outcome(amount, **options):
        path = write_netcdf(tmp_path / "a.nc", half(amount * factor), units=units)
        return run(path, path, events="precip>0", **options)

    assert (outcome(-0.009).tables, outcome(-0.009).warnings) == ([(8, 0, 0, 8)], "")
    negative = outcome(-0.137)
    assert negative.tables == [(8, 0, 0, 0)]
    kept = outcome(-0.137, allow=negative.warnings.partition("--allow=")[2].split()[0])
    assert (kept.tables, kept.warnings) == ([(8, 0, 0, 8)], "")


@pytest.mark.parametrize(
    ("name", "is_rain"),
    [
        ("TOT_PREC", True), ("APCP_24", True), ("rr24", True), ("bias-corrected rainfall", True),
        ("terrain", False), ("precipitation_anomaly", False),
    ],
)  # fmt: skip
def test_rain_is_told_by_its_name(run, tmp_path, name, is_rain):
    path = write_netcdf(tmp_path / "a.nc", half(-3), name=name)
    assert ("below 0" in run(path, path, events="v>0").warnings) == is_rain


def test_mrms_totals_have_their_name_units_period_and_codes(run, tmp_path):
    values = half(-3, 5.0)
    values[0, 0] = -1
    observed = write_grib(tmp_path / "qpe", mrms(values, 6, 39))
    (field,) = files.scan(str(observed))
    assert (field.name, field.valid, field.period) == (
        "MultiSensor_QPE_06H_Pass2",
        after(12),
        21600,
    )
    forecast = write_netcdf(tmp_path / "ifs.nc", half(0.005, 0.005), starts=[6], units="m")
    outcome = run(forecast, observed, observed_field="param209.6.39")
    assert (outcome.tables, outcome.warnings) == ([(7, 0, 0, 0)], "")


@pytest.mark.parametrize(
    ("number", "name", "hours"),
    [
        (9, "GaugeCorr_QPE_01H", 1),
        (20, "GaugeOnly_QPE_24H", 24),
        (29, "MountainMapper_QPE_72H", 72),
    ],
)
def test_mrms_totals_of_earlier_versions(tmp_path, number, name, hours):
    (field,) = files.scan(str(write_grib(tmp_path / "qpe", mrms(half(2), 6, number))))
    assert (field.name, field.units, field.period) == (name, "mm", hours * 3600)


def test_mrms_no_echo_is_no_event_and_no_cover_is_missing(run, tmp_path):
    values = half(-999)
    values[0, :2] = -99
    observed = write_grib(tmp_path / "radar", mrms(values, 10, 0))
    outcome = run(write_grib(tmp_path / "hrrr", instant(half(35), "refc")), observed, events=">=30")
    assert (outcome.tables, outcome.warnings) == ([(6, 0, 2, 0)], "")


def test_mrms_stays_under_its_number_where_it_is_stored_so(sited, stored, tmp_path):
    path = write_grib(tmp_path / "radar", mrms(half(2), 6, 1))
    sited.ingest(path, set={"model": "a", "variable": "param209.6.1"})
    assert not said(sited.ingest(path, set={"model": "b"}))
    assert stored("variable, units") == [("param209.6.1", "mm/h")] * 2


def test_an_analysis_without_units_is_not_given_the_forecasts_in_silence(run, tmp_path):
    observed = write_netcdf(tmp_path / "obs.nc", half(5, 5), units="")
    metres = write_netcdf(tmp_path / "m.nc", half(0.005, 0.005), units="m")
    with pytest.raises(VerifdbError, match="--set observed_units=mm"):
        run(metres, observed)
    assert run(metres, observed, set={"observed_units": "mm"}).tables == [(16, 0, 0, 0)]
    assert "states no units" in run(write_netcdf(tmp_path / "mm.nc", half(5)), observed).warnings


def test_rates_convert(run, tmp_path):
    forecast = write_netcdf(tmp_path / "gfs.nc", half(0, 2 / 3600), units="kg m-2 s-1")
    observed = write_netcdf(tmp_path / "imerg.nc", half(0, 2), units="mm/hr")
    assert run(forecast, observed).tables == [(8, 0, 0, 8)]
