from datetime import datetime

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.readers.tool_files import USUAL_HEADER, Read, pair_line, reader, source_of, stat_line
from verifdb.errors import InputError, VerifdbError
from verifdb.events import parse_event
from verifdb.readers.formats.met import FORMAT

HEADER_ROW = " ".join(USUAL_HEADER).upper() + " LINE_TYPE\n"
ROW = ("GFS", "TMP/Z2/ADPSFC>273", "FULL", datetime(2025, 1, 31, 12), 86400, 1, 3, 2, 4)


@pytest.fixture
def read(workspace, tmp_path):
    return reader(FORMAT, workspace, tmp_path / "run.stat")


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("no_extension", HEADER_ROW, True),
        ("point_stat_ctc.txt", "# a comment\n\n" + stat_line(), True),
        ("old", stat_line(version="V4.2", desc=None, fcst_units=None, obs_units=None), True),
        ("blank.stat", "\n", False),
        ("table.stat", "version model site forecast\n", False),
        ("mode_obj.txt", "VERSION MODEL N_VALID GRID_RES DESC FCST_LEAD FCST_VALID\n", False),
    ],
)
def test_is_told_by_content(tmp_path, name, text, expected):
    (tmp_path / name).write_text(text)
    assert FORMAT.recognises(source_of(tmp_path / name)) is expected


def test_each_line_is_laid_out_by_its_own_version(read):
    no_units = {"fcst_units": None, "obs_units": None}
    result = read(
        HEADER_ROW,
        stat_line("CTC 10 1 2 3 4", version="V5.2", desc=None, **no_units),
        stat_line("CTC 10 1 2 3 4", version="V8.0", **no_units),
        HEADER_ROW,
        stat_line("CTC 10 1 2 3 4", version="V8.1"),
        stat_line(version="V12.1.0-beta2"),
    )
    assert result.rows("counts") == [ROW] * 4
    assert [result.staged.locate(at) for at in result.column("counts", "position")] == [
        "line 2", "line 3", "line 5", "line 6",
    ]  # fmt: skip


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_file_saved_on_another_system_reads_alike(workspace, tmp_path, encoding, line_end):
    path = tmp_path / "saved"
    path.write_text(HEADER_ROW + stat_line(), encoding=encoding, newline=line_end)
    assert FORMAT.recognises(source_of(path))
    assert Read(FORMAT, path, workspace).rows("counts") == [ROW]


def test_encoding_applies(workspace, tmp_path):
    path = tmp_path / "saved"
    path.write_text(stat_line(vx_mask="Łódź"), encoding="cp1250")
    assert Read(FORMAT, path, workspace, encoding="cp1250").column("counts", "region") == ["Łódź"]


@pytest.mark.parametrize("text", [HEADER_ROW, stat_line("CNT 10 1 1 1 1 1 1")])
def test_a_file_with_nothing_to_load_says_so(read, text):
    staged = read(text).staged
    assert staged.batches == []
    assert "nothing to load" in staged.notes[-1]


def test_other_line_types_are_tallied(read):
    staged = read(
        stat_line(), stat_line("CNT 10 1"), stat_line("CNT 9 1"), stat_line("ECLV 1")
    ).staged
    assert staged.skipped == 3
    assert staged.notes == ["Skipped these MET line types: CNT, ECLV."]


BAD_LINES = [
    (stat_line(version="12"), "VERSION"),
    (stat_line(version="V8.0"), "LINE_TYPE"),
    (stat_line(model="two words"), "LINE_TYPE"),
    (stat_line(fcst_lead="246000"), "FCST_LEAD"),
    (stat_line(fcst_lead="24h"), "FCST_LEAD"),
    (stat_line(fcst_valid_end="20250231_120000"), "FCST_VALID_END"),
    (stat_line(fcst_valid_end="20250130_120000"), "FCST_VALID_END"),
    (stat_line(obs_thresh="273"), "OBS_THRESH"),
    (stat_line(fcst_thresh=">1e99"), "FCST_THRESH"),
    (stat_line("CTC 10 1 2 3"), "FN_ON"),
    (stat_line("CTC 10 1 -2 3 8 0.5"), "FY_ON"),
    (stat_line("CTC 10 1 NA 3 4 0.5"), "FY_ON"),
    (stat_line("CTC 10 1 2 x 4 0.5"), "FN_OY"),
    (stat_line("CTC 46 1 2 3 4"), "TOTAL"),
    (stat_line("FHO 10 0.2 0.5 0.5"), "H_RATE"),
    (stat_line("FHO 10 2 0.5 0.5"), "F_RATE"),
    (stat_line("MCTC 9 3 1 1 1 1 1 1 1 1 1"), "OBS_THRESH"),
    (stat_line("MCTC 9 99999999 1 1"), "N_CAT"),
    (stat_line("PCT 4 3 0 1 1 0.5 1 1", fcst_var="POP"), "THRESH_3"),
    (stat_line("NBRCNT 9 .1 NA NA .5 NA NA", interp_mthd="NBRHD", interp_pnts="8"), "INTERP_PNTS"),
    (stat_line("NBRCNT 9 .1 NA NA .5", interp_mthd="NBRHD", interp_pnts="9"), "FSS_BCU"),
    (stat_line("MPR 1 1 A 43 -89 NA 20 274"), "OBS"),
    (pair_line(site="New York"), "OBS_LAT"),
    (pair_line(fcst="warm"), "FCST"),
    (pair_line(obs="-999"), "OBS"),
    (pair_line(fcst_valid_beg="NA", fcst_valid_end="NA"), "FCST_VALID_END"),
]


@pytest.mark.parametrize(("line", "column"), BAD_LINES)
def test_a_bad_line_is_an_error_that_names_it(read, line, column):
    with pytest.raises(InputError, match=f"^line 3, column '{column}': .*--skip-bad"):
        read(HEADER_ROW, stat_line(), line)


def test_skip_bad_sets_bad_lines_aside(read):
    result = read(stat_line(), *(line for line, _ in BAD_LINES), skip_bad=True)
    assert result.rows("counts") == [ROW]
    assert result.rejected() == [(at, column) for at, (_, column) in enumerate(BAD_LINES, 2)]
    assert result.values_read() == 1 + sum(1 + (" MPR " in line) for line, _ in BAD_LINES)


@pytest.mark.parametrize("line", [stat_line("CTC 1000 10 20 30 940 0.5"), pair_line(obs=275.25)])
def test_a_file_cut_anywhere_is_refused_or_right(read, line):
    whole = read(line)
    for end in range(len(line) - 45, len(line)):
        try:
            cut = read(line[:end])
        except InputError:
            continue
        assert [cut.rows(kind) for kind in cut.batches] == [whole.rows(k) for k in whole.batches]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"map": (("site", "OBS_SID"),)}, "--map does not apply to a MET file"),
        ({"timezone": "Europe/Oslo"}, "--timezone does not apply"),
        ({"percent": True}, "--percent does not apply"),
        ({"set": {"site": "A"}}, "cannot give 'site'"),
        ({"set": {"lead_hours": "soon"}}, "not a lead"),
        ({"set": {"lead_hours": "1", "lead_days": "1"}}, "one lead"),
        ({"path": "{member}.stat"}, "cannot give 'member'"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(read, options, message):
    with pytest.raises(VerifdbError, match=message):
        read(stat_line(), **options)


SAMPLES = [
    stat_line(),
    stat_line("FHO 10 0.3 0.1 0.4"),
    stat_line("MCTC 9 3 1 1 1 1 1 1 1 1 1 0.33", ">1,>2"),
    stat_line("PCT 4 3 0 1 1 0.5 1 1 1", fcst_thresh="==0.5"),
    stat_line("NBRCNT 9 0.1 NA NA 0.5" + " NA NA 0.5" * 4, interp_mthd="NBRHD", interp_pnts="9"),
    pair_line(),
]
CELLS = st.one_of(
    st.sampled_from(
        [
            "NA",
            "nan",
            "inf",
            "-1",
            "0",
            "2",
            "1e308",
            "1e30",
            "-9999",
            "0.5",
            "'",
            '"',
            "\\",
            ",",
            "\x00",
            "[a]",
            "ge5",
            "x!",
            ">=1,>=0",
        ]
    ),
    st.text(st.characters(exclude_categories=["Cs"]), max_size=6),
    st.text("<>=!&|,()SFP0123.-eNA", max_size=10),
)


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(SAMPLES), st.dictionaries(st.integers(0, 44), CELLS, max_size=3))
def test_any_line_gives_values_or_a_clear_error(read, sample, changes):
    cells = [changes.get(at, cell) for at, cell in enumerate(sample.split())]
    try:
        result = read(" ".join(cells) + "\n")
    except InputError as error:
        assert "line " in str(error) or "--set variable" in str(error)
        return
    for kind, batch in result.batches.items():
        numbers = [value for row in result.rows(kind) for value in row if isinstance(value, float)]
        assert all(abs(number) < float("inf") for number in numbers)
        if batch.tallied and kind not in ("forecasts", "observations"):
            assert all(parse_event(name).name == name for name in result.column(kind, "event"))
