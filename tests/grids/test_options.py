import subprocess
import sys

import pytest

from verifdb.errors import UsageError
from verifdb.grids.naming import model_from_name
from verifdb.grids.options import Box, MaskFile, make_grid_options


def test_command_line_and_toml_spellings_are_the_same_options():
    typed = make_grid_options(
        events=["ge5", "precip>=1.0"], windows=["9,3", "3"], set=["lead_hours=24"],
        regions=["north=50,60,350,10"], accumulate="12", scheduler=None,
    )  # fmt: skip
    written = make_grid_options(
        events=["precip>=1", "precip>=5"], windows=[3, 9], set={"lead_hours": 24},
        regions={"north": [50, 60, 350, 10]}, accumulate="12h",
    )  # fmt: skip
    assert typed == written
    assert typed.regions == (Box("north", 50, 60, 350, 10),)


def test_a_dict_gives_its_keys_as_events():
    assert make_grid_options(events={">1": "wet"}) == make_grid_options(events=">1")


def test_mask_regions():
    options = make_grid_options(events=">0", regions=["a.nc", "sea=masks.nc:ocean"])
    assert options.regions == (MaskFile("", "a.nc", None), MaskFile("sea", "masks.nc", "ocean"))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"windows": "1,4"}, "4 is even.*3 or 5"),
        ({"windows": "0"}, "not a window"),
        ({"windows": [2.5]}, "not a window"),
        ({"window": [3]}, "Did you mean 'windows'"),
        ({"events": []}, "at least one event"),
        ({"events": "precip>=1,5"}, "own --event"),
        ({"events": ["precip>=1", "temp<0"]}, "one variable"),
        ({"set": {"variable": "rain"}}, "one variable"),
        ({"set": {"modle": "a"}}, "Did you mean 'model'"),
        ({"set": {"lead_hours": "-1"}}, "not a lead"),
        ({"set": {"valid_time": "2025013200"}}, "not a time"),
        ({"set": "model"}, "no '='"),
        ({"path": "{site}.nc"}, "cannot capture 'site'"),
        ({"accumulate": "0h"}, "between a second"),
        ({"edges": "zeros"}, "Did you mean 'zero'"),
        ({"regrid": "bilinear"}, "nearest"),
        ({"regions": "north=60,50,0,10"}, "no box"),
        ({"regions": "50,60,0,10"}, "not a region"),
        ({"regions": "all=50,60,0,10"}, "whole grid"),
        ({"missing": "none"}, "takes a number"),
        ({"within": "soon"}, "not a length of time"),
        ({"set": {"event": "precip>1,5"}}, "one threshold"),
        ({"set": {"observed_period": "running"}}, "--accumulate"),
        ({"set": {"observed_restart": "00:00"}}, "observed_period=running"),
        ({"workers": 0}, "from 1 up"),
        ({"area_weights": "no"}, "true or false"),
    ],
)
def test_wrong_options_are_usage_errors(given, message):
    with pytest.raises(UsageError, match=message):
        make_grid_options(**{"events": "precip>=1", **given})


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("runs/wrfprs_ruc13_03.tm00_G212", "wrfprs_ruc13"), ("gfs.t00z.pgrb2.0p25.f012", "gfs"),
        ("icon-d2_2025010100_f024.nc", "icon-d2"), ("model_1.nc", "model_1"),
        ("hrrr20250101T00Z.nc", "hrrr"), ("2025010100.nc", ""),
        ("20240101000000-6h-oper-fc.grib2", "oper-fc"), ("arome_2024010100+006.grib", "arome"),
        ("wrfout_d01_2024-01-01_06:00:00", "wrfout_d01"), ("run_f6.nc", "run"),
        ("20250101T0600Z-PT0006H00M-rainfall.nc", "rainfall"), ("gdps_2025010100_P006", "gdps"),
    ],
)  # fmt: skip
def test_a_file_name_suggests_the_same_model_for_every_run(name, model):
    assert model_from_name(name) == model


def test_options_and_recognition_import_nothing_heavy():
    script = (
        "import sys, verifdb.grids.options, verifdb.readers.formats.grid;"
        "print({'numpy', 'eccodes', 'netCDF4', 'distributed'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
