import sys
from datetime import datetime

import numpy as np
import pytest

from tests.readers.tool_files import Read, source_of, write_verif_netcdf
from verifdb.errors import InputError, VerifdbError
from verifdb.readers.formats.verif_netcdf import FORMAT
from verifdb.readers.verif import arrays

CASES = ("time", "leadtime", "location")
VALUES = np.arange(10, 18, dtype="f4").reshape(2, 2, 2)
FORECASTS = [
    (site, datetime(2025, 1, day, hour), hour * 3600, value)
    for value, (day, hour, site) in enumerate(
        ((day, hour, site) for day in (1, 2) for hour in (0, 6) for site in ("18700", "50540")), 10
    )
]


@pytest.fixture
def read(workspace, tmp_path):
    def read(options=None, **changes):
        path = write_verif_netcdf(tmp_path / "cal.nc", **changes)
        assert FORMAT.recognises(source_of(path))
        return Read(FORMAT, path, workspace, **options or {})

    return read


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"data_model": "NETCDF3_CLASSIC"},
        {"data_model": "NETCDF3_64BIT_OFFSET"},
        {"fcst": (CASES[::-1], VALUES.T)},
        {"fcst": (CASES, VALUES.astype("i2"))},
        {"time": (("time",), [1, 25], {"units": "hours since 2025-01-01 00:00 +01:00"})},
        {"leadtime": (("leadtime",), [0, 360], {"units": "minutes"})},
        {"location": (("location",), [18700.0, 50540.0])},
        {"location": (("location",), ["18700", "50540"])},
        {"location": (("location", "letters"), np.array([list("18700"), list("50540")], "S1"))},
    ],
)
def test_values_stand_at_issue_time_plus_lead(read, changes):
    result = read(**changes)
    assert result.rows("forecasts", "site, valid_time, lead_seconds, value") == FORECASTS
    assert set(result.rows("forecasts", "model, variable, units")) == {("cal", "T", "C")}
    assert result.column("observations", "value") == list(range(8))
    assert ("18700", "lat", 59.94) in result.rows("site_coordinates")


def test_a_large_file_is_read_in_parts(read, monkeypatch):
    monkeypatch.setattr(arrays, "_VALUES_AT_ONCE", 1)
    assert read().rows("forecasts", "site, valid_time, lead_seconds, value") == FORECASTS


def test_members_and_probabilities(read):
    result = read(
        ensemble=(("member", *CASES), [VALUES, VALUES + 100]),
        threshold=(("threshold",), np.float32([0.2, 5])),
        cdf=((*CASES, "threshold"), np.tile([0.25, 1.0000001], (2, 2, 2, 1))),
        pit=(CASES, VALUES),
    )
    assert result.rows("members", "model, site, member, value")[:3] == [
        ("cal:ens", "18700", "0", 10),
        ("cal:ens", "18700", "1", 110),
        ("cal:ens", "50540", "0", 11),
    ]
    assert set(result.rows("probabilities", "model, event, value")) == {
        ("cal:prob", "T<=0.2", 0.25), ("cal:prob", "T<=5", 1),
    }  # fmt: skip
    assert (result.staged.skipped, result.values_read()) == (8, 56)
    where = result.staged.locate(result.column("members", "position")[-1])
    assert where == "time 2025-01-02 00:00, leadtime 6, location 50540, 'ensemble 1'"


def test_missing_values(read):
    obs = np.ma.array(np.float32([-999, np.nan, 1e31, 5, -99.9, 0, 1, 2]), mask=np.arange(8) == 3)
    result = read({"missing": ("-99.9",)}, obs=(CASES, obs.reshape(2, 2, 2)))
    assert result.column("observations", "value") == [None] * 5 + [0, 1, 2]


def test_a_sentinel_is_refused_or_set_aside(read):
    obs = CASES, np.where(VALUES == 13, -9999, VALUES)
    with pytest.raises(InputError, match=r"2025-01-01 .* 50540, column 'obs'.*--missing=-9999"):
        read(obs=obs)
    result = read({"skip_bad": True}, obs=obs)
    assert (len(result.rows("observations")), result.staged.rejected.values) == (7, 1)


def test_a_time_that_was_never_written_is_passed_over(read):
    time = ("time",), np.ma.array([1735689600, 0], mask=[False, True])
    half = CASES, np.ma.masked_greater(VALUES, 13)
    assert read(time=time, obs=None, fcst=half).column("forecasts", "value") == [10, 11, 12, 13]


def test_sites_with_no_names(read):
    assert read(location=None).column("forecasts", "site")[:2] == ["59.94,10.72", "60.38,5.33"]
    assert read(location=None, lat=None).column("forecasts", "site")[:2] == ["0", "1"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"time": None}, "needs a variable 'time'"),
        ({"time": (("time",), [1.7e12, 1.8e12])}, "not between 1700 and 2400"),
        ({"time": (("time",), [1, 2], {"units": "days"})}, "units of 'time'"),
        ({"time": (("time",), [1, 2], {"units": "days since then"})}, "not real dates"),
        ({"time": (("time",), [np.nan, 0])}, "time or leadtime is missing"),
        ({"leadtime": (("leadtime",), [1, 2], {"units": "months"})}, "units of 'leadtime'"),
        ({"obs": (CASES[:2], VALUES[0])}, "'obs' is over time, leadtime, and must"),
        ({"obs": (CASES, VALUES.astype(str))}, "does not hold numbers"),
        ({"cdf": ((*CASES, "threshold"), VALUES[..., None])}, "needs a variable 'threshold'"),
        ({"options": {"field": "obs"}}, "--field does not apply"),
        ({"options": {"encoding": "utf-8"}}, "--encoding does not apply"),
    ],
)
def test_refusals(read, changes, message):
    with pytest.raises(InputError, match=message):
        read(**changes)


@pytest.mark.parametrize("data_model", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_file_cut_short_is_refused(workspace, tmp_path, data_model):
    path = write_verif_netcdf(tmp_path / "cut.nc", data_model=data_model)
    path.write_bytes(path.read_bytes()[:-4])
    assert FORMAT.recognises(source_of(path))
    with pytest.raises(InputError, match="damaged or incomplete"):
        Read(FORMAT, path, workspace)


def test_a_grid_is_left_to_another_reader(tmp_path):
    grid = {"obs": (("time", "leadtime", "y"), VALUES), "location": (("y",), [1, 2])}
    path = write_verif_netcdf(tmp_path / "grid.nc", lat=None, lon=None, fcst=None, **grid)
    assert not FORMAT.recognises(source_of(path))


def test_without_netcdf4_the_error_names_the_extra(workspace, tmp_path, monkeypatch):
    path = write_verif_netcdf(tmp_path / "cal.nc")
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    assert FORMAT.recognises(source_of(path))
    with pytest.raises(VerifdbError, match="'netcdf' extra"):
        Read(FORMAT, path, workspace)
