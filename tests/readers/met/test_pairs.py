from datetime import datetime

import pytest

from tests.readers.tool_files import Read, pair_line, reader, stat_line
from verifdb.readers.formats.met import FORMAT

CASE = "site, valid_time, report"


@pytest.fixture
def read(workspace, tmp_path):
    return reader(FORMAT, workspace, tmp_path / "run.stat")


def test_a_pair_has_the_names_of_its_table_and_the_forecasts_time(read):
    settings = {"desc": "qc", "fcst_var": "T2", "obs_valid_beg": "20250131_115000"}
    result = read(pair_line("007", **settings), stat_line(**settings))
    case = "TMP/Z2/ADPSFC", "007", datetime(2025, 1, 31, 12), "20250131_115000 43.0,-89.0 =275.0"
    assert result.rows("forecasts") == [("GFS/qc:T2/Z2", *case, 86400, "K", 274, None)]
    assert result.rows("observations") == [(*case, "K", 275, None)]
    assert result.rows("counts", "model, event") == [("GFS/qc:T2/Z2", "TMP/Z2/ADPSFC>273")]


def test_each_report_of_a_station_counts_even_equal_ones(read):
    result = read(
        pair_line(), pair_line(), pair_line(obs=276), pair_line(level=850),
        pair_line(obs_valid_beg="20250131_121000"), pair_line(place="44 -89"),
    )  # fmt: skip
    assert len(set(result.rows("forecasts", CASE))) == 6


def test_a_pair_under_two_masks_is_one_pair(read):
    result = read(*(pair_line(obs=obs, vx_mask=mask) for mask in ("all", "W") for obs in (1, 1, 2)))
    assert len(set(result.rows("observations"))) == len(set(result.rows("forecasts"))) == 3
    assert result.rows("site_regions") == [("A", "mask:all"), ("A", "W")]
    assert [batch.kind for batch in result.staged.batches if batch.tallied] == [
        "forecasts", "observations",
    ]  # fmt: skip


def test_observations_are_the_same_whatever_the_model_lead_order_or_version(read):
    first = read(
        pair_line(obs=1, place="37.45 -106.8", level=850),
        pair_line(obs=2, place="37.45 -106.8", level=850),
        pair_line("SHIP", obs=3, place="10 20"),
        pair_line("SHIP", obs=4, place="11 -0.00001"),
    ).rows("observations")
    other = {"model": "NAM", "fcst_lead": "480000", "version": "V9.0", "vx_mask": "SEA"}
    second = read(
        pair_line("SHIP", obs=4, place="11.00000 0.00000", **other),
        pair_line(obs=2, fcst=0, place="37.450001 -106.80000", level="850.00000", **other),
        pair_line(obs=1, fcst=9, place="37.450001 -106.80000", level="850.00000", **other),
    ).rows("observations")
    assert set(first) - set(second) == {first[2]}


def test_a_report_with_no_station_is_named_by_its_place(read):
    assert read(pair_line("NA")).column("forecasts", "site") == ["43.0,-89.0"]


def test_coordinates_leave_out_the_height_of_a_level(read):
    result = read(pair_line("A"), pair_line("B", level=850), pair_line("C", place="NA NA", level=1))
    assert sorted(result.rows("site_coordinates")) == [
        ("A", "elevation", 20), ("A", "lat", 43), ("A", "lon", -89),
        ("B", "lat", 43), ("B", "lon", -89),
    ]  # fmt: skip


def test_missing_values(read):
    cells = "NA", "-9999", "nan", "9.97e36", "-999.0", "M", "0"
    result = read(*(pair_line(obs=cell) for cell in cells), missing=("-999", "M"))
    assert result.column("observations", "value") == [None] * 6 + [0]


def test_a_value_that_looks_like_a_code_can_be_allowed(read):
    result = read(pair_line(fcst=-999, obs=-9999), allow=(-999, -9999))
    assert result.column("forecasts", "value") + result.column("observations", "value") == [
        -999,
        -9999,
    ]


@pytest.mark.parametrize(
    ("labels", "options", "units", "said"),
    [
        (("kg/m^2", "mm"), {}, ("mm", "mm"), (0, 0)),
        (("K", "NA"), {}, ("K", ""), (0, 0)),
        (("gpm", "m"), {}, ("m", "m"), (1, 0)),
        (("K", "C"), {}, ("K", "degC"), (0, 1)),
        (("K", "C"), {"set": {"units": "degF"}}, ("degF", "degF"), (0, 0)),
    ],
)
def test_units(read, labels, options, units, said):
    result = read(pair_line(fcst_units=labels[0], obs_units=labels[1]), **options)
    assert (*result.column("forecasts", "units"), *result.column("observations", "units")) == units
    assert (len(result.staged.notes), len(result.staged.warnings)) == said


def test_probabilities_are_not_taken_for_amounts(read):
    result = read(
        pair_line(fcst=0.3, fcst_var="PROB(TMP>273)"),
        pair_line(fcst=0.3, interp_mthd="NBRHD_SQUARE", interp_pnts="9", fcst_thresh=">273"),
        pair_line(fcst=0.3, fcst_var="POP"),
        pair_line(),
        stat_line("PSTD 1", fcst_var="POP"),
        stat_line("PSTD 1", interp_mthd="NBRHD_SQUARE", interp_pnts="9"),
    )
    assert result.rows("forecasts", "model, value") == [("GFS", 274)]
    assert result.staged.skipped == 8
    assert read(pair_line(fcst_var="PROB(TMP>273)")).staged.batches == []


def test_the_real_files_4330_lines_are_3893_pairs(workspace, reference):
    (path,) = (reference / "data/met").glob("*NCPINT*")
    result = Read(FORMAT, path, workspace)
    assert len(result.rows("forecasts")) == 4330
    for kind in ("forecasts", "observations"):
        assert len(set(result.rows(kind, f"variable, {CASE}"))) == 3893
        assert len(set(result.rows(kind))) == 3893


@pytest.mark.parametrize("name", ["APCP_24_ENS_FREQ_gt5", "APCP_A6_ENS_NMEP_gt1_NBRHD9", "POP12"])
def test_probabilities_are_told_by_their_name_where_no_table_stands_beside(read, name):
    result = read(pair_line(fcst=0.9, obs=12, fcst_var=name))
    assert (result.batches, result.staged.skipped) == ({}, 2)


def test_other_forecasts_that_look_like_probabilities_are_warned_of(read):
    assert "between 0 and 1" in read(pair_line(fcst=0.9, obs=12, fcst_var="X")).staged.warnings[0]
    assert not read(pair_line(fcst=0.9, obs=12)).staged.warnings


def test_probabilities_are_told_by_their_units(read):
    assert not read(pair_line(fcst=90, obs=12, fcst_var="X", fcst_units="%")).batches
    assert read(pair_line(fcst_var="X", fcst_units="%", obs_units="okta")).batches


def test_probabilities_are_told_by_the_runs_other_file(db, write):
    pairs = write("run_mpr.txt", pair_line(fcst=0.9, obs=12, fcst_var="X"), pair_line("B"))
    (load,) = db.ingest(pairs)
    assert "_pct.txt file beside" in load.warnings[0]
    db.undo(load.id)
    write("run_pct.txt", stat_line("PCT 1 3 0 0 0 0.5 1 0 1", fcst_var="X"))
    (load,) = db.ingest(pairs)
    assert (load.skipped, load.warnings) == (2, [])
    assert db.sql("select model from forecasts").rows == [("GFS",)]
