from datetime import datetime

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.readers.tool_files import reader, source_of
from verifdb.errors import InputError
from verifdb.readers.formats.verif_text import FORMAT

TOP = "# variable: Air temperature\n# units: $^oC$\n"
HEADER = "date leadtime location obs fcst\n"


@pytest.fixture
def read(workspace, tmp_path):
    return reader(FORMAT, workspace, tmp_path / "kf.v2.txt")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (TOP + HEADER, True),
        (HEADER + "20250131 6 1 2 3", True),
        (TOP + HEADER + "2025-01-31 6 1 2 3", True),
        ("unixtime obs e0 e1\n1738281600 1 2 3", True),
        ("date\toffset\tid\tobs\tp-5\tpit\n20250131\t6\t1\t2\t0.5\t0.1", True),
        (HEADER + "2025-01-31 6 1 2 3", False),
        ("date\tlocation\tobs\tfcst\n20250131\tOslo\t2\t3", False),
        ("date,leadtime,location,obs,fcst\n20250131,6,1,2,3", False),
        (TOP + "model date leadtime location obs fcst\n", False),
        ("date leadtime station obs fcst\n20250131 6 1 2 3", False),
        ("date lead_hours location obs fcst\n20250131 6 1 2 3", False),
        ("date location region obs fcst\n20250131 1 west 2 3", False),
        ("# variable: T\n", False),
        ("", False),
    ],
)
def test_is_told_from_an_ordinary_table(tmp_path, text, expected):
    (tmp_path / "file").write_text(text)
    assert FORMAT.recognises(source_of(tmp_path / "file")) is expected


def test_each_kind_of_forecast_is_its_own_model(read):
    result = read(
        TOP,
        "fcst p-2.50 e1 e2 q0.1 obs leadtime location date lat lon altitude\n",
        "1 0.25 2 3 0 4 30 007 20250131 59.9 10.7 -999\n",
    )
    case = "007", datetime(2025, 2, 1, 6), ""
    variable, lead = "Air temperature", 30 * 3600
    assert result.rows("observations") == [(variable, *case, "$^oC$", 4, None)]
    assert result.rows("forecasts") == [("kf.v2", variable, *case, lead, "$^oC$", 1, None)]
    assert result.rows("members", "model, member, value") == [
        ("kf.v2:ens", "1", 2), ("kf.v2:ens", "2", 3),
    ]  # fmt: skip
    assert result.rows("probabilities") == [("kf.v2:prob", f"{variable}<=-2.5", *case, lead, 0.25)]
    assert result.rows("site_coordinates") == [("007", "lat", 59.9), ("007", "lon", 10.7)]
    assert (result.staged.skipped, result.values_read()) == (1, 6)
    assert result.staged.locate(result.column("members", "position")[1]) == "line 4, column 'e2'"
    assert ("date", "issue_time") in result.staged.understood


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date hour leadtime location", "20250131 12 1.5 A"),
        ("date time offset id", "20250131 12 1.5 A"),
        ("unixtime leadtime location", "1738324800 1.5 A"),
        ("unixtime hour leadtime location", "1.7383248e9 12 1.5 A"),
    ],
)
def test_the_time_is_the_issue_time(read, header, row):
    result = read(f"{header} fcst\n{row} 1\n")
    assert result.rows("forecasts", "site, valid_time, lead_seconds") == [
        ("A", datetime(2025, 1, 31, 13, 30), 5400)
    ]


def test_what_is_absent_has_a_default_and_a_note(read):
    result = read("date fcst\n20250131 1\n")
    assert result.rows("forecasts", "variable, site, lead_seconds") == [("value", "default", 0)]
    assert len(result.staged.notes) == 3


def test_places_with_no_name_stay_apart(read):
    result = read("date lat lon fcst\n20250131 60 10 1\n20250131 61 10 2\n")
    assert result.column("forecasts", "site") == ["60.0,10.0", "61.0,10.0"]


def test_missing_values(read):
    cells = "-999", "-999.0", "NaN", "NA", "1e31", "inf", "-9999", "?", "0"
    rows = (f"20250131 {lead} 1 {cell} 1\n" for lead, cell in enumerate(cells))
    result = read(HEADER, *rows, missing=("-9999", "?"))
    assert result.column("observations", "value") == [None] * 8 + [0]


def test_comments_blank_lines_repeated_headers_and_empty_cells(read):
    first, second = "20250131 0 1 2 3\r\n", "20250131\t6\tNew York\t\t4\r\n"
    header = HEADER.replace(" ", "\t")
    result = read("\ufeff", TOP, header, first, "\n#\n", TOP, header, second)
    assert result.rows("observations", "site, value") == [("1", 2), ("New York", None)]


BAD_ROWS = [
    ("20250231 6 1 2 0.5", "date"),
    ("2025013112 6 1 2 0.5", "date"),
    ("20250131 -999 1 2 0.5", "leadtime"),
    ("20250131 1e9 1 2 0.5", "leadtime"),
    ("20250131 6 -999 2 0.5", "location"),
    ("20250131 6 1 2,5 0.5", "obs"),
    ("20250131 6 1 -9999 0.5", "obs"),
    ("20250131 6 1 2 50", "p0"),
    ("20250131 6 1 2", ""),
]


@pytest.mark.parametrize(("row", "column"), BAD_ROWS)
def test_a_bad_row_is_an_error_that_names_it(read, row, column):
    with pytest.raises(InputError, match=f"^line 3(, column '{column}')?: .*--skip-bad"):
        read("date leadtime location obs p0\n20250131 0 1 2 0.5\n", row)


def test_skip_bad_keeps_the_tally_whole(read):
    rows = (f"{row}\n" for row, _ in BAD_ROWS)
    result = read("date leadtime location obs p0\n", *rows, skip_bad=True)
    assert result.rejected() == [(at, column) for at, (_, column) in enumerate(BAD_ROWS, 2)]
    assert result.values_read() == 2 * len(BAD_ROWS)


def test_set_and_path(read):
    given_ = {"variable": "t", "units": "K", "site": "Oslo", "region": "east"}
    result = read(TOP, HEADER, "20250131 0 1 2 3\n", path="{model}.v2.txt", set=given_)
    assert result.rows("forecasts", "model, variable, units, site") == [("kf", "t", "K", "Oslo")]
    assert result.rows("site_regions") == [("Oslo", "east")]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (HEADER + "20250131 0 1 2 3\n20250131 0 2 2 3", {"set": {"site": "A"}}, "would merge"),
        (HEADER, {"set": {"lead_hours": "6"}}, "cannot give 'lead_hours'"),
        (HEADER, {"date_format": "%Y"}, "--date-format does not apply"),
        ("date obs obs\n", {}, "two columns are named 'obs'"),
        (TOP + HEADER + "# variable: Wind\n", {}, "line 4: the variable changes"),
        ("unixtime obs\n1738324800000 1", {}, "not between 1700 and 2400"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_a_table_that_only_looks_like_verifs_can_be_read_as_a_table(read):
    text = HEADER + "20250131 6 A 2 3\n"
    assert "--map valid_time=date" in read(text).staged.notes[-1]
    result = read(text, map={"valid_time": "date"}, set={"model": "m"})
    assert result.column("forecasts", "valid_time") == [datetime(2025, 1, 31)]


def test_standard_input_gives_the_model_no_name(workspace, tmp_path):
    with pytest.raises(InputError, match="--set model=NAME"):
        reader(FORMAT, workspace, tmp_path / "<stdin>")(TOP, HEADER)


def test_a_header_alone_holds_nothing_to_load(read):
    staged = read(TOP, HEADER).staged
    assert (staged.batches, staged.notes) == ([], ["The file holds nothing to load."])


CELLS = st.sampled_from(["nan", "-999", "1e308", "1e30", "'", '"', "\0", "\t", "p1e99", "e²"]) | (
    st.text(st.characters(exclude_categories=["Cs"]), max_size=5)
)


@settings(max_examples=100, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.dictionaries(st.integers(0, 21), CELLS, max_size=2))
def test_any_file_gives_values_or_a_clear_error(read, changes):
    sample = "# variable: T \n date hour leadtime id lat obs e1 p0 \n 20250131 0 6 A 60 1 2 0.5 \n"
    try:
        result = read(" ".join(changes.get(at, cell) for at, cell in enumerate(sample.split(" "))))
    except InputError as error:
        assert str(error).count("\n") == 0
        return
    values = [value for kind in result.batches for value in result.column(kind, "value")]
    assert all(value is None or abs(value) <= 1e30 for value in values)


def test_places_may_be_headed_in_full(stage_any):
    result = stage_any(
        "date leadtime Latitude longitude obs\n20250131 0 61 9 1\n20250131 0 62 8 2\n"
    )
    assert result.rows("observations", "site, value") == [("61.0,9.0", 1), ("62.0,8.0", 2)]
