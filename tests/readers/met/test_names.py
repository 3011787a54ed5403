from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.readers.tool_files import reader, stat_line
from verifdb.errors import InputError
from verifdb.events import parse_event
from verifdb.readers.fixed_layout import BadCell, event_text
from verifdb.readers.formats.met import FORMAT
from verifdb.readers.met.header import parse_lead
from verifdb.readers.met.thresholds import canonical_threshold, event_of

TMP = "TMP/Z2/ADPSFC"


@pytest.fixture
def read(workspace, tmp_path):
    return reader(FORMAT, workspace, tmp_path / "hrrr_24.stat")


NAMED = [
    ({}, "GFS", f"{TMP}>273"),
    ({"desc": "qc"}, "GFS/qc", f"{TMP}>273"),
    ({"interp_mthd": "BILIN", "interp_pnts": "4"}, "GFS@BILIN", f"{TMP}>273"),
    ({"interp_mthd": "MAX", "interp_pnts": "9"}, "GFS@MAX-9", f"{TMP}>273"),
    ({"interp_mthd": "MAX", "interp_pnts": "25"}, "GFS@MAX-25", f"{TMP}>273"),
    ({"fcst_var": "T2", "fcst_lev": "0,*,*"}, "GFS:T2/0", f"{TMP}>273"),
    ({"fcst_lev": "Z10"}, "GFS:TMP/Z10", f"{TMP}>273"),
    ({"fcst_lev": "P850", "obs_lev": "P850"}, "GFS", "TMP/P850/ADPSFC>273"),
    ({"obtype": "SFCSHP"}, "GFS", "TMP/Z2/SFCSHP>273"),
    ({"fcst_var": "T>0", "obs_var": "T>0"}, "GFS", "Tgt0/Z2/ADPSFC>273"),
    ({"thresh": "ge273.150"}, "GFS", f"{TMP}>=273.15"),
    ({"fcst_thresh": ">272"}, "GFS", f"{TMP}>273 [forecast >272]"),
    ({"fcst_thresh": "==FBIAS1(243.2)"}, "GFS", f"{TMP}>273 [forecast ==FBIAS1]"),
    ({"obs_thresh": ">SOP50(2.5)"}, "GFS", f"{TMP} [>SOP50; forecast >273]"),
    ({"thresh": "gt1.0&&le5"}, "GFS", f"{TMP} [>1&&<=5]"),
    ({"thresh": "<0||!(<5&&>1)"}, "GFS", f"{TMP} [<0||!(<5&&>1)]"),
    ({"thresh": ">1,>5"}, "GFS", f"{TMP} [>1,>5]"),
    ({"thresh": "NA"}, "GFS", f"{TMP} [NA]"),
    ({"cov_thresh": ">=0.50"}, "GFS", f"{TMP}>273 [coverage >=0.5]"),
    ({"fcst_valid_beg": "20250101_060000"}, "GFS", f"{TMP}>273 [over 30d6h]"),
]


def test_lines_that_differ_stay_apart_under_readable_names(read):
    names = read(*(stat_line(**columns) for columns, *_ in NAMED)).rows("counts", "model, event")
    assert names == [(model, event) for _, model, event in NAMED]
    assert len(set(names)) == len(NAMED)
    assert all(parse_event(event).name == event for _, event in names)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"thresh": ">273"}, {"fcst_thresh": "gt273.000", "obs_thresh": ">2.73e2"}),
        ({"thresh": ">SFP50(2.49)"}, {"thresh": ">SFP50.0(3.1)"}),
        ({"fcst_lev": "20250131_120000,*,*"}, {"fcst_lev": "@20250201_12,*,*"}),
        ({"obtype": "B,A", "vx_mask": "N,S"}, {"obtype": "A,B", "vx_mask": "S,N"}),
        ({"obs_units": "NA"}, {"obs_lead": "120000", "obs_valid_beg": "20250131_113000"}),
    ],
)
def test_what_changes_from_file_to_file_is_no_part_of_a_name(read, one, other):
    assert read(stat_line(**one)).rows("counts") == read(stat_line(**other)).rows("counts")


def test_a_mask_named_all_is_not_the_region_all(read):
    masks = "all", "NA", "FULL"
    regions = read(*(stat_line(vx_mask=mask) for mask in masks)).column("counts", "region")
    assert regions == ["mask:all", "", "FULL"]


def test_a_period_is_dated_by_its_end(read):
    line = stat_line(fcst_valid_beg="20250101_000000")
    assert read(line).column("counts", "valid_time") == [datetime(2025, 1, 31, 12)]


def test_set_and_path_rename(read):
    result = read(
        stat_line(desc="qc"),
        path="{model}_{lead_days}.stat",
        set={"variable": "t2m", "region": "west"},
    )
    assert result.rows("counts", "model, event, region, lead_seconds") == [
        ("hrrr/qc", "t2m>273", "west", 24 * 86400)
    ]


def test_one_name_for_two_variables_is_refused(read):
    with pytest.raises(InputError, match="would merge 'DPT/Z2/ADPSFC', 'TMP/Z2/ADPSFC'"):
        read(stat_line(), stat_line(obs_var="DPT", thresh=">1"), set={"variable": "t"})


def test_a_missing_lead_is_zero_with_a_note(read):
    result = read(stat_line(fcst_lead="NA"))
    assert result.column("counts", "lead_seconds") == [0]
    assert "lead is 0" in result.staged.notes[0]


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("1080000", 108),
        ("054500", 5.75),
        ("000000", 0),
        ("6", 6),
        ("12000", 12000),
        ("-030000", -3),
    ],
)
def test_leads(text, hours):
    assert parse_lead(text) == hours * 3600


COMPARISONS = st.builds(
    "{}{}".format,
    st.sampled_from(["<", "<=", "==", "!=", ">=", ">", "lt", "le", "eq", "ne", "ge", "gt"]),
    st.floats(-1e6, 1e6).map(repr) | st.sampled_from(["SFP50(2.5)", "OCDP90", "FBIAS1.10(-3)"]),
)
THRESHOLDS = st.builds(
    str.join, st.sampled_from(["&&", "||", ","]), st.lists(COMPARISONS, min_size=1, max_size=3)
)


@given(THRESHOLDS, THRESHOLDS, st.booleans())
def test_any_thresholds_make_one_stable_name(forecast, observed, categories):
    forecast, observed = (canonical_threshold(text, "") for text in (forecast, observed))
    assert canonical_threshold(observed, "") == observed
    event = event_of(TMP, forecast, observed, [], categories=categories)
    assert parse_event(event_text(event)) == event
    assert event.kind == "named" or forecast == observed


@given(st.text("<>=!&|,()SFPXNA0123.-egtl", max_size=12))
def test_any_text_is_a_threshold_or_a_clear_error(text):
    try:
        canonical = canonical_threshold(text, "OBS_THRESH")
    except BadCell as bad:
        assert text in bad.reason
    else:
        assert canonical_threshold(canonical, "") == canonical
