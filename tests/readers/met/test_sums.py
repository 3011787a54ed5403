"""SL1L2, SAL1L2, ECNT and RHIST lines, from the file to the leaderboard."""

import operator
from unittest import mock

import numpy as np
import pytest

import verifdb
from tests.readers.tool_files import pair_line, reader, stat_line, stat_lines
from verifdb.errors import InputError
from verifdb.readers.formats.met import FORMAT
from verifdb.readers.met.sums import SUM_KINDS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

VARIABLE = "TMP/Z2/ADPSFC"
# Where MET's own scores stand in its lines.
CNT = {"n": 0, "corr": 21, "me": 31, "mae": 44, "mse": 47, "rmse": 53}
ECNT = {"n": 0, "me": 5, "rmse": 6, "spread": 7, "crps": 13}
ECNT_8 = "ECNT 10 5 9 NA 3 -0.5 2 3 NA NA NA NA"
ECNT_10 = f"{ECNT_8} NA 1.25 NA NA"


@pytest.fixture
def read(workspace, tmp_path):
    return reader(FORMAT, workspace, tmp_path / "a.stat")


def sums_line(f, o, line_type="SL1L2", thresh="NA", **columns):
    f, o = np.asarray(f), np.asarray(o)
    means = " ".join(f"{x.mean():.8f}" for x in (f, o, f * o, f * f, o * o, abs(f - o)))
    return stat_line(f"{line_type} {len(f)} {means}", thresh, **columns)


def test_the_lines_of_several_days_pool_as_their_pairs_would(db, write):
    draw = np.random.default_rng(1)
    o = draw.normal(280, 5, 60)
    f, climate = o + draw.normal(1, 2, 60), draw.normal(279, 3, 60)
    lines = []
    for day, cases in ((1, slice(1)), (2, slice(1, 20)), (3, slice(20, None))):
        time = dict.fromkeys(("fcst_valid_beg", "fcst_valid_end"), f"2025010{day}_000000")
        lines.append(sums_line(f[cases], o[cases], **time))
        lines.append(sums_line((f - climate)[cases], (o - climate)[cases], "SAL1L2", **time))
    db.ingest(write("a.stat", *lines))
    (row,) = db.leaderboard(variable=VARIABLE, scores="acc")
    expected = {
        "n": 60, "me": np.mean(f - o), "mae": np.mean(abs(f - o)),
        "rmse": np.sqrt(np.mean((f - o) ** 2)), "corr": np.corrcoef(f, o)[0, 1],
        "acc": np.corrcoef(f - climate, o - climate)[0, 1],
    }  # fmt: skip
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("step", [1, -1])
def test_a_line_wins_over_the_pairs_of_its_case(db, write, step):
    pairs = write("a_mpr.txt", pair_line(fcst=280), pair_line(fcst=276, fcst_lead="120000"))
    for path in [pairs, write("a_sl1l2.txt", sums_line([272, 274], [270, 272]))][::step]:
        db.ingest(path)
    board = db.leaderboard(variable=VARIABLE, by="lead", region="FULL")
    assert [(row["n"], row["me"]) for row in board] == [(1, 1), (2, 2)]


@pytest.mark.parametrize(
    ("version", "line", "expected"),
    [
        ("V9.1", ECNT_8, (None, None, None)),
        ("V10.1.1", ECNT_10, (1.25, None, None)),
        ("V12.0.0", f"{ECNT_10} 1.125 0.7 1.5 NA 1", (1.25, 1.125, 1.5)),
    ],
)
def test_each_version_of_ecnt_gives_what_it_has(read, version, line, expected):
    result = read(stat_line(line, "NA", version=version))
    columns = "ensemble_size, mean_error, mean_squared_error, member_variance"
    assert result.rows("ensemble_sums", columns) == [(5, -0.5, 4, 9)]
    columns = "mean_crps, mean_fair_crps, mean_absolute_error"
    assert result.rows("ensemble_sums", columns) == [expected]


def test_an_old_line_has_no_absolute_error_and_one_case_no_variance(read):
    old = {"version": "V4.0", "desc": None, "fcst_units": None, "obs_units": None}
    result = read(stat_line("SL1L2 1 273.34140 275.35001 75264.55 74715.53 75817.63", "NA", **old))
    columns = "mean_absolute_error, forecast_variance, covariance, mean_squared_error"
    assert result.rows("amount_sums", columns) == [(None, 0, 0, pytest.approx(2.00861**2))]


def test_empty_lines_are_missing_and_old_ranks_are_skipped(read):
    old = {"version": "V6.1", "fcst_units": None, "obs_units": None}
    staged = read(
        stat_line("SL1L2 0 NA NA NA NA NA NA", "NA"),
        stat_line("SAL1L2 5 NA NA NA NA NA NA", "NA"),
        stat_line("ECNT 5 3" + " NA" * 10, "NA"),
        stat_line("RHIST 3 0.5 1.5 2 NA NA 1 2", "NA", **old),
    ).staged
    assert (staged.batches, staged.missing, staged.skipped) == ([], 3, 1)


@pytest.mark.parametrize(
    ("line", "column"),
    [
        ("SL1L2 5 1 1 1", "FFBAR"), ("SL1L2 5 1 NA 1 1 1 1", "OBAR"),
        ("SAL1L2 5 1 1 1 -1 1 1", "FFABAR"), ("SL1L2 5 1 1 1 1 1 x", "MAE"),
        ("ECNT 5 2.5 1 1 1 1 1 1", "N_ENS"), ("ECNT 5 2 1 1 1 1", "RMSE"),
        ("RHIST 5 3 1 2", "RANK_3"), ("RHIST 5 3 1 2 1", "TOTAL"),
    ],
)  # fmt: skip
def test_a_faulty_line_is_refused_or_set_aside(read, line, column):
    with pytest.raises(InputError, match=f"line 1, column '{column}'"):
        read(stat_line(line, "NA"))
    assert read(stat_line(line, "NA"), skip_bad=True).rejected() == [(1, column)]


@pytest.mark.parametrize(
    ("columns", "suffix"),
    [
        ({"obs_thresh": "gt0.0"}, "/obs_gt0"),
        ({"fcst_thresh": ">=1||", "obs_thresh": ">=1"}, "/fcst_ge1_or_obs_ge1"),
        ({"fcst_thresh": ">=1&&", "obs_thresh": ">=1"}, "/fcst_ge1_and_obs_ge1"),
        ({"fcst_valid_beg": "20250101_120000"}, "/over_30d"),
    ],
)
def test_sums_of_some_pairs_or_of_a_period_do_not_pool_with_the_rest(read, columns, suffix):
    lines = sums_line([1], [2]), sums_line([1], [2], **columns)
    assert read(*lines).column("amount_sums", "variable") == [VARIABLE, VARIABLE + suffix]
    assert read(*lines, set="variable=t").column("amount_sums", "variable") == ["t", f"t{suffix}"]


def test_a_given_variable_is_that_of_the_tables(read):
    lines = sums_line([1], [2], obs_var="DPT"), sums_line([1], [2]), stat_line()
    result = read(*lines, set="variable=t")
    assert (result.column("amount_sums", "position"), result.staged.skipped) == ([2], 1)
    assert "do not give 'variable'" in result.staged.warnings[0]
    assert read(*lines).column("amount_sums", "position") == [1, 2]


def test_sides_in_different_units_are_warned_of(read):
    line = sums_line([1], [2], obs_units="C")
    assert "--set units=UNITS" in read(line).staged.warnings[0]
    result = read(line, set="units=degC")
    assert (result.column("amount_sums", "units"), result.staged.warnings) == (["degC"], [])
    assert read(sums_line([1], [2], obs_units="NA")).column("amount_sums", "units") == [""]


@pytest.mark.parametrize("command", [["ingest", "a.stat"], ["sync"]])
def test_a_file_that_was_loaded_without_its_sums_gains_them(db, run, write, command):
    write("a.stat", stat_line(), sums_line([1, 3], [2, 5]))
    write("verifdb.toml", "settle = 0", "[[source]]", "files = '*.stat'")
    with mock.patch.dict(SUM_KINDS, clear=True):
        run(*command)
    run(*command, "--again")
    assert db.leaderboard(variable=VARIABLE).column("me") == [-1.5]
    assert db.leaderboard(f"{VARIABLE}>273").column("n") == [10]
    run("check")


def test_no_fault_of_the_sums_holds_back_the_tables(db, write):
    day = dict.fromkeys(("fcst_valid_beg", "fcst_valid_end"), "20250102_000000")
    in_celsius = sums_line([1], [4], fcst_units="C", obs_units="C", **day)
    files = [
        write("kelvin.stat", stat_line(), sums_line([1], [2]), stat_line("SAL1L2 5 1", "NA")),
        write("celsius.stat", stat_line(**day), in_celsius),
        write("clash.stat", stat_line(desc="b"), *(sums_line([f], [2], desc="b") for f in (1, 2))),
    ]
    loads = db.ingest(files)
    assert [(each.new, each.skipped) for each in loads] == [(2, 1), (1, 1), (1, 2)]
    reasons = ("line 5, column 'OABAR'", "--units K", "different values")
    assert all(reason in each.warnings[0] for reason, each in zip(reasons, loads, strict=True))
    db.set_variable(VARIABLE, units="K")
    db.ingest(files[1], again=True)
    assert db.leaderboard(variable=VARIABLE).column("me") == [-2]


def only(line_type, path, folder):
    """A real file's lines of one type, as MET's text file of that type has them."""
    lines = [line for line in path.read_text().splitlines(True) if f" {line_type} " in line]
    (copy := folder / f"run_{line_type.lower()}.txt").write_text("".join(lines))
    return copy


@pytest.mark.parametrize(
    ("name", "line_type", "cases"),
    [
        ("*FV3_GFS*", "SL1L2", 10), ("*MASK_SID*", "SL1L2", 2), ("*_APCP_12_*", "SL1L2", 4),
        ("*NCPINT*", "SL1L2", 6), ("*NCPINT*", "MPR", 6), ("*MASK_SID*", "MPR", 6),
        ("*DUP_NONE*", "MPR", 1),
    ],
)  # fmt: skip
def test_real_lines_give_their_files_own_scores(db, reference, tmp_path, name, line_type, cases):
    (path,) = (reference / "data/met").glob(name)
    db.ingest(only(line_type, path, tmp_path))
    lines = stat_lines(path).values()
    # OBS_VALID is each pair's own, and the field and the mask tell a file's cases apart.
    header = path.read_text().split()
    field_of = operator.itemgetter(header.index("OBS_VAR"), header.index("OBS_LEV"))
    loaded = {(field_of(line.settings), line.mask) for line in lines if line.type == line_type}
    own = {(field_of(x.settings), x.mask): x.values for x in lines if x.type == "CNT"}
    assert len(loaded) == cases
    variables = db.variables().column("variable")
    for field, mask in loaded:
        (variable,) = (each for each in variables if each.startswith("/".join([*field, ""])))
        (row,) = db.leaderboard(variable=variable, region=mask, scores="mse")
        for score, index in CNT.items():
            text = own[field, mask][index]
            if (field[0], score) == ("CEILING", "corr"):
                # Every forecast is 20,000 m, and MET's 2.6e-07 is noise.
                text = "NA"
            # A correlation of temperatures in kelvin keeps the fewest of the means' digits.
            error = 3e-4 if (score, line_type) == ("corr", "SL1L2") else 1e-4
            expected = None if text == "NA" else pytest.approx(float(text), rel=1e-4, abs=error)
            assert row[score] == expected, (field, mask, score)


def test_real_ensembles_give_their_own_scores_and_ranks(reference, tmp_path):
    paths = sorted((reference / "data/met_ensemble").iterdir())
    (db := verifdb.open(tmp_path / "verif.duckdb")).ingest(paths)
    lines = [line for path in paths for line in stat_lines(path).values()]
    variable = "APCP_03/A3/CCPA"
    board = db.leaderboard(variable=variable, by="lead", scores="crps,spread")
    own = [line.values for line in lines if line.type == "ECNT"]
    assert len(own) == len(board) == 2
    for row, values in zip(board, own, strict=True):
        expected = {score: float(values[index]) for score, index in ECNT.items()}
        assert {score: row[score] for score in ECNT} == pytest.approx(expected)
    ranks = np.sum([[*map(int, line.values[2:])] for line in lines if line.type == "RHIST"], axis=0)
    assert db.table("ranks", variable=variable).column("n") == [*ranks]
