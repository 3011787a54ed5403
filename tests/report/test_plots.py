"""Plots by themselves: their rows against the queries', and their files."""

from xml.etree import ElementTree

import pytest
import vl_convert

import verifdb
from verifdb.errors import UsageError, VerifdbError
from verifdb.report import save_plot
from verifdb.report.plots import KINDS

QUICK = {"resamples": 100}


def rows_of(chart, *columns):
    return {tuple(row[each] for each in columns) for row in chart.to_dict()["datasets"]["rows"]}


def rows_in(table, *columns):
    return {tuple(row[each] for each in columns) for row in table}


def texts(path):
    return ["".join(each.itertext()) for each in ElementTree.parse(path).iterfind(".//{*}text")]


def test_the_help_names_every_kind(run):
    words = run("plot", "--help").stdout.replace(",", " ").replace(".", " ").split()
    assert set(KINDS) <= set(words)


def test_the_command_writes_a_picture_and_says_which_event(weather, run, tmp_path):
    done = run("plot", "lead", "--db", weather.path, "--score", "pod", "-o", "lead.svg")
    assert "This is rain>=1 mm" in done.stderr
    assert {"POD by lead", "good", "fair", "late", "24", "48"} <= set(texts(tmp_path / "lead.svg"))
    assert ".png or .svg or .pdf" in run("plot", "lead", "-o", "lead.gif", status=2).stderr


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_the_extension_picks_the_format(weather, tmp_path, name, start):
    save_plot(weather.plot("regions", event="rain>=1", **QUICK), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("kind", "by", "drawn"),
    [("regions", "region", "group"), ("map", "site", "site"), ("month", "month", "month")],
)
def test_rows_are_the_leaderboards(weather, kind, by, drawn):
    options = {"event": "rain>=5", "model": ["good", "fair"], "lead": 48}
    assert rows_of(
        weather.plot(kind, **options, **QUICK), drawn, "model", "ets", "hits"
    ) == rows_in(weather.leaderboard(by=by, **options), by, "model", "ets", "hits")


def test_thresholds_are_the_events_of_the_variable(weather):
    chart = weather.plot(
        "threshold", event=["rain>=10", "rain<1", "rain>=2"], model="good", **QUICK
    )
    rows = chart.to_dict()["datasets"]["rows"]
    assert [row["threshold"] for row in rows] == ["≥ 2", "≥ 10"]
    board = weather.leaderboard(["rain>=2", "rain>=10"], model="good")
    assert [row["ets"] for row in rows] == board.column("ets")


def test_coverage_has_no_cell_in_a_gap(weather):
    days = rows_of(weather.plot("coverage", event="rain>=1", **QUICK), "model", "day", "n")
    assert {n for _, _, n in days} == {12}
    assert {day[:7] for model, day, _ in days if model == "late"} == {"2025-01", "2025-03"}
    assert len(days) == 3 * 90 - 28


def test_the_scorecard_is_what_compare_says(weather):
    columns = ("score", "difference", "p_value", "verdict")
    chart = weather.plot("scorecard", against="fair", **QUICK)
    expected = {
        (model, f"{row['lead_hours']} h", *(row[each] for each in columns))
        for model in ("good", "late")
        for row in weather.compare(model, "fair", by="lead", **QUICK)
        if row["event"] == "rain>=1"
    }
    assert rows_of(chart, "model", "group", *columns) == expected
    assert "better" in {row[-1] for row in expected}


@pytest.mark.parametrize(
    ("kind", "columns"),
    [
        ("reliability", ("probability", "observed_frequency", "n")),
        ("roc", ("cutoff", "pofd", "pod")),
        ("value", ("cost_loss", "value")),
        ("cutoff", ("cutoff", "ets", "best")),
    ],
)
def test_plots_of_probabilities_are_their_tables(demo_file, kind, columns):
    demo = verifdb.open(demo_file)
    options = {"event": "precip>=10", "model": "ensemble", "lead": "24-48", "end": "2024-06-30"}
    options |= {"region": "Coast"}
    table = demo.cutoffs(**options) if kind == "cutoff" else demo.table(kind, **options)
    assert len(table) > 5
    assert rows_of(demo.plot(kind, **options, **QUICK), *columns) == rows_in(table, *columns)


def test_the_contours_are_those_of_the_csi_macro(weather):
    spec = weather.plot("performance", event="rain>=1", **QUICK).to_dict()
    contours = spec["layer"][0]
    spec |= {"layer": [contours | {"mark": "point"}]}
    marks = vl_convert.vegalite_to_scenegraph(spec)["scenegraph"]["items"][0]["items"]
    (points,) = (each["items"] for each in marks if each["role"] == "mark")
    size = spec["width"]
    cells = [(1, size / (size - each["y"]) - 1, size / each["x"] - 1, 0) for each in points]
    scores = weather.sql(f"select distinct round(csi(a, b, c, d), 6) from (values "
        f"{', '.join(map(str, cells))}) as cells (a, b, c, d) order by 1")  # fmt: skip
    assert [each for (each,) in scores.rows] == [each / 10 for each in range(1, 10)]


def test_a_map_across_the_date_line_is_in_one_piece(db, write):
    db.ingest(
        write("sites.csv", "site,lat,lon", "fiji,-18,178", "tonga,-21,-175"),
        write(
            "pairs.csv",
            "model,variable,site,valid_time,forecast,observed",
            *(f"m,t,{site},2025-01-0{x},{x},{x}" for site in ("fiji", "tonga") for x in (1, 2)),
        ),
    )
    assert rows_of(db.plot("map", event="t>1"), "site", "lon") == {("fiji", 178), ("tonga", 185)}


def test_twenty_models_all_look_different_and_keep_their_looks(db, write):
    rows = [f"m{each:02},t,{each + 1},5,5,50" for each in range(21)]
    header = "model,event,hits,misses,false_alarms,correct_negatives"

    def looks():
        encoding = db.plot("performance", **QUICK).to_dict()["layer"][-1]["encoding"]
        colour, shape = (encoding[each]["scale"] for each in ("color", "shape"))
        return dict(
            zip(colour["domain"], zip(colour["range"], shape["range"], strict=True), strict=True)
        )

    db.ingest(write("twenty.csv", header, *rows[1:]))
    before = looks()
    assert len(set(before.values())) == 20
    db.ingest(write("newcomer.csv", header, rows[0]))
    assert before.items() < looks().items()


@pytest.mark.parametrize(
    ("kind", "options", "error", "words"),
    [
        ("leed", {}, UsageError, "Did you mean 'lead'"),
        ("lead", {"by": "region"}, UsageError, "takes no --by"),
        ("roc", {}, VerifdbError, "needs an ensemble or probabilities"),
        ("lead", {"start": "2031-01-01"}, VerifdbError, "Nothing matches the selection"),
    ],
)
def test_a_plot_without_data_says_what_it_needs(weather, kind, options, error, words):
    with pytest.raises(error, match=words):
        weather.plot(kind, **options, **QUICK)
