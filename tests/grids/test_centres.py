"""What centres put into their own parts of GRIB's headers, and into their files' names."""

import re

import numpy as np
import pytest

from tests.grids.writers import (
    by_eccodes,
    dataset,
    grib_message,
    instant,
    member,
    probability,
    said,
    saved,
    write_grib,
    write_netcdf,
)  # fmt: skip
from verifdb.errors import VerifdbError
from verifdb.grids import files

ONES = np.ones((4, 4))
NEAR = {
    "tablesVersion": 34, "productDefinitionTemplateNumber": 122, "probabilityType": 1,
    "scaleFactorOfUpperLimit": 0, "scaledValueOfUpperLimit": 1, "spatialVicinityType": 0,
    "spatialVicinityProcessing": 2, "spatialVicinityValue": 40000,
}  # fmt: skip


def ncep(values, kind, number, product=1, limits=None):
    """GRIB 1 with NCEP's extension, whose bytes follow the 40th of the first section."""
    message = grib_message(
        values, edition=1, paramId=None, table2Version=2, indicatorOfParameter=61
    )
    size = int.from_bytes(message[8:11])
    extension = bytes([1, kind, number, product, 255]) + (limits or b"")
    section = message[11 : 8 + size].ljust(37, b"\0")[:37] + extension
    body = (len(section) + 3).to_bytes(3) + section + message[8 + size :]
    return b"GRIB" + (len(body) + 8).to_bytes(3) + b"\1" + body


def ecmwf(values, kind, number=0, size=51, definition=1):
    keys = {"localDefinitionNumber": definition, "marsType": kind, "perturbationNumber": number}
    return grib_message(
        values, edition=1, centre="ecmf", then=keys | {"numberOfForecastsInEnsemble": size}
    )


def advised_field(refusal):
    return re.search(r"--field:? '(.+?)'", str(refusal.value))[1]


def test_nceps_members_in_grib_1(sited, stored, tmp_path):
    kinds = [(1, 1), (1, 2), (2, 1), (3, 1)]
    path = write_grib(tmp_path / "m", *(ncep(ONES * at, *each) for at, each in enumerate(kinds)))
    assert by_eccodes(path, "type", "identificationNumber")[2:] == [[2, 1], [3, 1]]
    sited.ingest(path)
    assert stored("forecast, member") == [(0, "high"), (1, "0"), (2, "-1"), (3, "1")]


def test_nceps_mean_spread_and_probabilities_in_grib_1(sited, stored, tmp_path):
    sited.ingest(write_grib(tmp_path / "mean", ncep(ONES, 5, 0)))
    assert stored("forecast, member") == [(1, None)]
    with pytest.raises(VerifdbError, match="a standard deviation, not the quantity"):
        sited.ingest(write_grib(tmp_path / "spread", ncep(ONES, 5, 0, 11)))
    # 1 and 2.5 as IBM floats.
    limits = (
        bytes.fromhex(f"3d02 00000000 {each} 0000000000") for each in ("41100000", "41280000")
    )
    path = write_grib(
        tmp_path / "p",
        *(ncep(ONES * n, 5, 0, 0, each) for n, each in zip((40, 20), limits, strict=True)),
    )
    with pytest.raises(VerifdbError, match="is a probability"):
        sited.ingest(path)
    sited.ingest(path, field="tp@upper=2.5", set={"event": "rain>2.5"})
    assert sited.sql("select value from probability_values").rows == [(0.2,)]


@pytest.mark.parametrize(
    ("first", "rest", "size", "definition"), [("cf", "pf", 51, 1), ("fc", "fc", 0, 15)]
)
def test_ecmwfs_members_in_grib_1(sited, stored, tmp_path, first, rest, size, definition):
    messages = (ecmwf(ONES * n, rest if n else first, n, size, definition) for n in range(4))
    path = write_grib(tmp_path / "m", *messages)
    sited.ingest(path)
    expected = [(str(n), values[0]) for n, values in by_eccodes(path, "number", "values")]
    assert stored("member, forecast") == expected


@pytest.mark.parametrize(
    "kind", ["es", "taes", "ses", "wes", "cs", "ea", "ef", "sot", "cd", "fcstdev"]
)
def test_ecmwfs_statistics_in_grib_1_are_not_the_quantity(sited, stored, tmp_path, kind):
    path = write_grib(tmp_path / "ifs", ecmwf(ONES, kind))
    with pytest.raises(VerifdbError, match="not the quantity itself") as refusal:
        sited.ingest(path)
    sited.ingest(path, field=advised_field(refusal))
    assert stored("member") == [(None,)]


@pytest.mark.parametrize("kind", ["em", "cm", "wem"])
def test_ecmwfs_means_in_grib_1_are_no_members(sited, stored, tmp_path, kind):
    sited.ingest(write_grib(tmp_path / "ifs", ecmwf(ONES, kind)))
    assert stored("member") == [(None,)]


@pytest.mark.parametrize("how", ["template", "process"])
def test_a_neighbourhoods_probability_is_not_that_of_a_point(sited, tmp_path, how):
    near = grib_message(ONES * 80, then=NEAR)
    if how == "process":
        near = probability(ONES * 80, 1, typeOfGeneratingProcess=194)
    point, near = (
        write_grib(tmp_path / name, each)
        for name, each in (("point", probability(ONES * 20, 1)), ("near", near))
    )
    named = {"set": {"model": "m"}}
    sited.ingest(point, **named)
    with pytest.raises(VerifdbError, match=r"neighbourhood.*not the quantity") as refusal:
        sited.ingest(near, **named)
    assert "was last loaded with" in said(sited.ingest(near, field=advised_field(refusal), **named))
    both = write_grib(tmp_path / "both", point.read_bytes(), near.read_bytes())
    with pytest.raises(VerifdbError, match="2 fields that could be meant") as refusal:
        sited.ingest(both)
    assert advised_field(refusal) == "tp@vicinity=none"


@pytest.mark.parametrize(
    "keys",
    [
        {"productDefinitionTemplateNumber": 15, "statisticalProcess": 2},
        {"tablesVersion": 34, "productDefinitionTemplateNumber": 128},
        {"tablesVersion": 35, "productDefinitionTemplateNumber": 146},
        {"typeOfGeneratingProcess": 18},
        "area: maximum",
        "lat: lon: standard_deviation",
    ],
)
def test_what_is_worked_out_from_a_quantity_must_be_asked_for(sited, stored, tmp_path, keys):
    path = tmp_path / "m"
    if isinstance(keys, str):
        saved(dataset(ONES, attributes={"cell_methods": keys}), path)
    else:
        write_grib(path, instant(ONES, "t", then=keys))
    with pytest.raises(VerifdbError, match="not the quantity itself") as refusal:
        sited.ingest(path)
    sited.ingest(path, field=advised_field(refusal))
    assert stored("forecast") == [(1,)]


@pytest.mark.parametrize(
    ("category", "number", "units"),
    [(1, 52, "mm"), (1, 77, "mm"), (1, 7, "mm"), (1, 8, "mm"), (4, 198, "J m-2")],
)
def test_an_accumulated_rate_is_an_amount(sited, stored, tmp_path, category, number, units):
    keys = {"parameterCategory": category, "parameterNumber": number}
    keys |= {"centre": "edzw"} if category == 1 else {}
    totals = (grib_message(ONES * end, steps=(0, end), then=keys) for end in (6, 18))
    path = write_grib(tmp_path / "icon", *totals)
    sited.ingest(path, accumulate="12h")
    assert stored("forecast, units") == [(12, units)]
    assert {each.period for each in files.scan(str(path))} == {6 * 3600, 18 * 3600}


def test_meteoswiss_files_of_all_leads_and_members_are_one_model(sited, stored, tmp_path):
    paths = [
        write_grib(
            tmp_path / f"icon-ch1-eps-202501010000-{end}-tot_prec-{kind}.grib2",
            *(member(ONES, n, steps=(end - 3, end)) for n in numbers),
        )
        for end in (3, 9, 12)
        for kind, numbers in (("ctrl", [0]), ("perturb", [1, 2]))
    ]
    sited.ingest(paths)
    assert stored("model, lead_hours, member") == [
        ("icon-ch1-eps-tot_prec", end, n) for end in (3, 9, 12) for n in "012"
    ]


@pytest.mark.parametrize("name", ["wrf_2025010100_3_f003.nc", "wrf_2025010100_3.nc"])
def test_a_digit_that_is_no_lead_stays_in_the_models_name(sited, stored, tmp_path, name):
    sited.ingest(write_netcdf(tmp_path / name, ONES, hours=[3 if "f003" in name else 6], issue=0))
    assert stored("model") == [("wrf_3",)]
