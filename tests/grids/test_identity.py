"""A field's member, level, period, statistic and probability, in one file or in many."""

import re

import numpy as np
import pytest
import xarray as xr

from tests.grids.writers import (
    after,
    by_eccodes,
    dataset,
    grib_message,
    instant,
    member,
    probability,
    rain,
    said,
    saved,
    write_grib,
    write_netcdf,
)  # fmt: skip
from verifdb.errors import VerifdbError
from verifdb.grids import files
from verifdb.grids.naming import model_from_name

ONES = np.ones((4, 4))
AMOUNTS = (8, 8, 8, 0)


def advised(refusal, option="--field"):
    return re.search(f"{option} '(.*?)'", str(refusal.value))[1]


def grib_members(folder, numbers=range(4), hour=12):
    return [
        write_grib(
            folder / f"ens_m{n}_f{hour}", member(ONES * AMOUNTS[n], n, steps=(hour - 12, hour))
        )
        for n in numbers
    ]


@pytest.mark.parametrize("told_by", ["header", "scalar", "path", "set"])
def test_members_in_separate_files_make_one_ensemble(sited, write, tmp_path, told_by):
    sited.ingest(write("gauge.csv", "site,time,variable,obs", "a,2025-01-01T12:00,precip,9"))
    named = {"variable": "precip"}
    if told_by == "header":
        paths = grib_members(tmp_path)
        assert [by_eccodes(each, "number")[0][0] for each in paths] == [0, 1, 2, 3]
        sited.ingest(paths, set=named)
    else:
        paths = [
            saved(dataset(ONES * each, realization=n if told_by == "scalar" else None),
                  tmp_path / f"ens_m{n}.nc")
            for n, each in enumerate(AMOUNTS)
        ]  # fmt: skip
        if told_by == "set":
            for number, path in enumerate(paths):
                sited.ingest(path, set={"member": number})
        else:
            sited.ingest(paths, path="{model}_m{member}.nc" if told_by == "path" else None)
    (row,) = sited.leaderboard("precip>=1", scores="brier")
    assert (row["model"], row["hits"], row["brier"]) == ("ens", 1, 0.0625)


def test_a_lone_number_0_is_no_ensemble_and_neither_is_a_member_that_is_asked_for(
    sited, stored, tmp_path
):
    sited.ingest(saved(dataset(ONES, number=0), tmp_path / "era5.nc"))
    sited.ingest(write_grib(tmp_path / "ifs", grib_message(ONES, edition=1, centre="ecmf")))
    sited.ingest(write_grib(tmp_path / "control", member(ONES, 0)), field="tp@member=0")
    assert stored("model, member") == [("control", None), ("era5", None), ("ifs", None)]


def test_members_of_a_model_of_values_go_to_a_model_of_their_own(sited, stored, tmp_path):
    sited.ingest(write_grib(tmp_path / "old", grib_message(ONES)), set={"model": "ens"})
    loads = sited.ingest(grib_members(tmp_path, [1, 2]), set={"model": "ens"})
    assert "go to the model 'ens:ens'" in said(loads)
    assert not said(sited.ingest(grib_members(tmp_path, [3]), set={"model": "ens:ens"}))
    assert stored("model, member") == [("ens", None), *(("ens:ens", each) for each in "123")]


def test_a_name_that_the_database_has_stays(sited, stored, tmp_path):
    for name in ("6h-oper-fc", "gep01"):
        sited.ingest(write_grib(tmp_path / name, grib_message(ONES)), set={"model": name})
    later = {"steps": (12, 24)}
    sited.ingest(write_grib(tmp_path / "20250101000000-6h-oper-fc", grib_message(ONES, **later)))
    sited.ingest(write_grib(tmp_path / "gep01.f024", member(ONES, 1, **later)))
    assert stored("model, lead_hours, member") == [
        (name, lead, None) for name in ("6h-oper-fc", "gep01") for lead in (12, 24)
    ]


@pytest.mark.parametrize(
    ("name", "number", "model"),
    [
        ("gep07.t00z.f006", "7", "gefs"), ("gec00.t00z.f006", "0", "gefs"),
        ("meps_mbr003_2025010100.nc", "3", "meps"), ("mem12.nc", "12", "ensemble"),
        ("icon-d2_2.nc", "2", "icon-d2"), ("icon-d2_m1.nc", "0", "icon-d2"),
        ("2/icon-d2.nc", "2", "icon-d2"), ("1/wrfout_d01", "1", "wrfout_d01"),
        ("ncens3.nc", "3", "ncens"),
    ],
)  # fmt: skip
def test_members_files_suggest_one_model(name, number, model):
    assert model_from_name(name, number) == model


@pytest.mark.parametrize("format", ["grib", "netcdf"])
def test_a_second_level_is_refused_in_any_command_until_it_is_asked_for(
    sited, stored, run, tmp_path, format
):
    def level(hectopascals):
        path, values = tmp_path / f"at{hectopascals}", ONES * hectopascals / 2
        if format == "grib":
            keys = {"typeOfLevel": "isobaricInhPa", "level": hectopascals}
            return write_grib(path, instant(values, "t", then=keys))
        scalar = xr.Variable((), hectopascals * 100, {"units": "Pa"})
        return saved(dataset(values, name="t", attributes={"units": "K"}, plev=scalar), path)

    high, low, named = level(500), level(850), {"model": "m"}
    for paths in ([high, low], [low]):
        with pytest.raises(VerifdbError, match=r"850 hPa.*last loaded with 500 hPa") as refusal:
            sited.ingest(paths, set=named)
    assert stored("forecast") == [(250,)]
    assert "500 hPa" in said(sited.ingest(low, set=named, field=advised(refusal)))
    with pytest.raises(VerifdbError, match="500 hPa, and that of the observations 850") as refusal:
        run(high, low, events="t>300")
    asked = advised(refusal, "--observed-field")
    assert run(high, low, events="t>300", observed_field=asked).tables == [(0, 16, 0, 0)]


def test_grid_refuses_a_second_level_under_one_name(db, tmp_path):
    def verify(level):
        keys = {"typeOfLevel": "isobaricInhPa", "level": level}
        path = write_grib(tmp_path / f"t{level}", instant(ONES, "t", then=keys))
        db.grid(path, observed=path, events="t>0", set={"model": "m"})

    verify(500)
    with pytest.raises(VerifdbError, match="last loaded with 500 hPa"):
        verify(850)


def test_two_periods_in_two_files_are_refused_as_in_one(sited, stored, tmp_path):
    paths = [
        write_grib(tmp_path / f"m_f{end:02}", grib_message(ONES * end, steps=(0, end)))
        for end in (6, 12)
    ]
    with pytest.raises(VerifdbError, match=r"period is 12h.*with 6h.*--set period=running"):
        sited.ingest(paths)
    sited.ingest(paths, set={"period": "running", "variable": "run"})
    assert stored("variable, lead_hours, forecast") == [
        ("run", 6, 6),
        ("run", 12, 12),
        ("tp", 6, 6),
    ]


def test_a_maximum_does_not_land_on_an_instant(sited, tmp_path):
    paths = [
        saved(dataset(ONES, attributes={"cell_methods": f"time: {each}"}), tmp_path / f"{each}.nc")
        for each in ("point", "maximum")
    ]
    assert "a maximum over time" in said(sited.ingest(paths, set={"model": "m"}))


def test_soil_layers_are_told_apart(sited, stored, tmp_path):
    def layer(top, bottom):
        keys = {"typeOfFirstFixedSurface": 106, "typeOfSecondFixedSurface": 106}
        for side, depth in (("First", top), ("Second", bottom)):
            keys |= {
                f"scaleFactorOf{side}FixedSurface": 2,
                f"scaledValueOf{side}FixedSurface": depth,
            }
        return instant(ONES * bottom, "t", then=keys)

    path = write_grib(tmp_path / "soil", layer(0, 10), layer(10, 40), layer(40, 100))
    for variable, wanted in {"a": "level=0", "b": "0.4,level=0.1", "c": "level=0,bottom=1"}.items():
        name = files.scan(str(path))[0].name
        sited.ingest(path, field=f"{name}@{wanted}", set={"variable": variable})
    assert stored("variable, forecast") == [("a", 10), ("b", 40), ("c", 100)]


@pytest.mark.parametrize(
    "keys",
    [
        {"productDefinitionTemplateNumber": 10, "percentileValue": 90},
        {"productDefinitionTemplateNumber": 12, "derivedForecast": 4},
        {"typeOfGeneratingProcess": 7},
        {"percentile": 90},
        {"attributes": {"GRIB_dataType": "es"}},
        {"attributes": {"cell_methods": "realization: standard_deviation"}},
    ],
)
def test_a_percentile_or_a_spread_must_be_asked_for(sited, stored, tmp_path, keys):
    path = tmp_path / "blend"
    if keys.keys() & {"percentile", "attributes"}:
        saved(dataset(ONES, **keys), path)
    else:
        write_grib(path, grib_message(ONES, then=keys))
    with pytest.raises(VerifdbError, match="not the quantity itself") as refusal:
        sited.ingest(path, set={"variable": "precip"})
    sited.ingest(path, field=advised(refusal))
    assert stored("forecast") == [(1,)]


def test_an_ensemble_mean_is_a_plain_field(sited, stored, tmp_path):
    keys = {"productDefinitionTemplateNumber": 12, "derivedForecast": 0}
    sited.ingest(write_grib(tmp_path / "mean", grib_message(ONES, then=keys)))
    assert stored("variable, forecast") == [("tp", 1)]


def chances(database):
    return database.sql("select model, event, probability from probabilities order by all").rows


def test_probabilities_load_as_those_of_their_own_events(sited, tmp_path):
    messages = (
        probability(ONES * 40, 0.254),
        probability(ONES * 5, 25.4, 3),
        probability(ONES, 2.54, 0),
    )
    path = write_grib(tmp_path / "blend", *messages)
    assert by_eccodes(path, "probabilityType", "average") == [[1, 40], [3, 5], [0, 1]]
    sited.set_variable("precip", units="inch")
    sited.ingest(path, set={"variable": "precip"})
    assert chances(sited) == [
        ("blend", "precip<0.1", 0.01), ("blend", "precip>0.01", 0.4), ("blend", "precip>1", 0.05),
    ]  # fmt: skip
    between = write_grib(tmp_path / "range", probability(ONES, 1, 2))
    with pytest.raises(VerifdbError, match="no single threshold"):
        sited.ingest(between)


def test_other_ways_to_state_a_probability(sited, tmp_path):
    limits = xr.Variable("threshold", [1.0, 5], {"spp__relative_to_threshold": "greater_than"})
    name = "probability_of_rain_above_threshold"
    met_office = dataset(
        [ONES / 2, ONES / 4], ["threshold"], name, {"units": "1"}, threshold=limits
    )
    sited.ingest(saved(met_office, tmp_path / "improver.nc"))
    sited.ingest(
        write_grib(tmp_path / "ifs", grib_message(ONES * 30, centre="ecmf", paramId=131060))
    )
    bare = saved(dataset(ONES * 70, attributes={"units": "%"}), tmp_path / "office.nc")
    sited.ingest(bare, set={"event": "rain>=2"})
    assert chances(sited) == [
        ("ifs", "tp>=1", 0.3), ("improver", "rain>1", 0.5), ("improver", "rain>5", 0.25),
        ("office", "rain>=2", 0.7),
    ]  # fmt: skip
    with pytest.raises(VerifdbError, match="from 0 to 1, and holds 70"):
        sited.ingest(saved(dataset(ONES * 70), tmp_path / "wrong.nc"), set={"event": "rain>=2"})


def test_grid_scores_a_probability_only_for_its_own_event(db, tmp_path):
    percent = (rain(1) * 10).clip(0, 100)
    path = write_grib(tmp_path / "blend", probability(percent, 1), probability(percent / 2, 5))
    observed = write_netcdf(tmp_path / "obs.nc", [rain(2)] * 2, hours=[6, 12], starts=[0, 6])
    common = {"observed": observed, "accumulate": "12h"}
    with pytest.raises(VerifdbError, match=r"'precip>1', 'precip>5', and not of 'precip>=1'"):
        db.grid(path, events="precip>=1", **common)
    db.grid(path, events="precip>1", **common)
    (row,) = db.leaderboard(scores="brier")
    assert row["brier"] == pytest.approx(np.mean((percent / 100 - (2 * rain(2) > 1)) ** 2))
    assert db.sql("select distinct valid_time from binned_values").rows == [(after(12),)]


@pytest.mark.parametrize(("dimension", "role"), [("quantile", ""), ("eps", "realization")])
def test_a_dimension_answers_to_its_name_in_the_file(sited, stored, tmp_path, dimension, role):
    labels = {dimension: (dimension, [0, 1], {"standard_name": role})}
    path = saved(dataset([ONES, 2 * ONES], [dimension], **labels), tmp_path / "m.nc")
    sited.ingest(path, field=f"precip@{dimension}=1")
    assert stored("member, forecast") == [(None, 2)]


def test_a_probability_in_the_vicinity_is_of_another_variable(tmp_path):
    limit = ((), 1.0, {"spp__relative_to_threshold": "greater_than", "units": "mm"})
    name = "probability_of_rain_in_vicinity_above_threshold"
    data = dataset(ONES, name=name, attributes={"units": "1"}, threshold=limit)
    (field,) = files.scan(str(saved(data, tmp_path / "m.nc")))
    assert (field.variable, field.chance) == ("rain_in_vicinity", (">", 1, 1))


@pytest.mark.parametrize(
    ("pattern", "leads"),
    [
        ("arome__0025__SP1__{}__2025-01-01T00:00:00Z.grib2", ["00H06H", "07H12H"]),
        ("Z__C_RJTD_20250101000000_GSM_GPV_Rjp_Lsurf_{}_grib2.bin", ["FD0000-0312", "FD0315-0512"]),
    ],
)
def test_files_that_are_named_after_a_span_of_leads_suggest_one_model(pattern, leads):
    assert len({model_from_name(pattern.format(each)) for each in leads}) == 1
