import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.readers.tool_files import Read, five_digits, reader, stat_line, stat_lines
from verifdb.errors import InputError
from verifdb.readers.formats.met import FORMAT

CELLS = "hits, misses, false_alarms, correct_negatives"
SUMS = "window_size, edges, windows, squared_error, squared_sum, base_rate"


@pytest.fixture
def read(workspace, tmp_path):
    return reader(FORMAT, workspace, tmp_path / "run.stat")


@pytest.mark.parametrize(
    ("rest", "cells"),
    [
        ("CTC 10 1 2 3 4 0.5", (1, 3, 2, 4)),
        ("CTC 0 0 0 0 0 0.5", (0, 0, 0, 0)),
        ("CTC 10 0.5 1.25 2 3.5 0.5", (0.5, 2, 1.25, 3.5)),
        ("CTC 10 1.2e+08 2e+08 3e+08 4e+08 0.5", (1.2e8, 3e8, 2e8, 4e8)),
        ("FHO 10 0.3 0.1 0.4", (1, 3, 2, 4)),
        ("FHO 0 NA NA NA", (0, 0, 0, 0)),
    ],
)
def test_counts(read, rest, cells):
    assert read(stat_line(rest)).rows("counts", CELLS) == [cells]


def test_a_table_with_no_values_is_missing(read):
    staged = read(stat_line("CTC 10 NA NA -9999 ? NA"), missing=("?",)).staged
    assert (staged.batches, staged.missing) == ([], 1)


def test_fho_is_used_only_where_no_ctc_repeats_it(read):
    fho = "FHO 10 0.3 0.1 0.4"
    result = read(stat_line(fho), stat_line(fho, vx_mask="EAST"), stat_line())
    assert result.rows("counts", "position, region") == [(2, "EAST"), (3, "FULL")]
    assert result.staged.skipped == 1


@settings(max_examples=50, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.tuples(*[st.integers(0, 24_999)] * 4).filter(any), st.sampled_from([".5g", ".5f"]))
def test_fho_gives_back_the_counts_of_a_small_table(read, cells, digits):
    hits, misses, false_alarms, _ = cells
    rates = (count / sum(cells) for count in (hits + false_alarms, hits, hits + misses))
    result = read(stat_line(f"FHO {sum(cells)} " + " ".join(f"{rate:{digits}}" for rate in rates)))
    assert (result.rows("counts", CELLS), result.staged.notes) == ([cells], [])


def test_fho_of_a_large_table_says_that_it_is_rounded(read):
    result = read(stat_line("FHO 3000000 0.66667 0.33333 0.66667"))
    assert result.rows("counts", CELLS) == [(999_990, 1_000_020, 1_000_020, 0)]
    assert "not exact" in result.staged.notes[0]


def test_categories(read):
    line = stat_line("MCTC 45 3 1 2 3 4 5 6 7 8 9 0.33", ">=1.0,>=5.0")
    assert read(line).rows("category_counts", "event, cells") == [
        ("TMP/Z2/ADPSFC>=1,5", [1, 2, 3, 4, 5, 6, 7, 8, 9])
    ]


@pytest.mark.parametrize(("threshold", "cells"), [(">1", (4, 2, 3, 1)), ("le1", (1, 3, 2, 4))])
def test_two_categories_are_a_yes_no_table(read, threshold, cells):
    assert read(stat_line("MCTC 10 2 1 2 3 4 0.5", threshold)).rows("counts", CELLS) == [cells]


def test_probabilities_are_a_model_for_each_set_of_bins(read):
    result = read(
        stat_line("PCT 10 3 0 1 2 0.5 3 4 1", fcst_thresh="==0.5"),
        stat_line("PCT 10 3 0 1 2 0.2 3 4 1", fcst_thresh=">=0,>=0.2,>=1"),
        stat_line("PCT 10 3 0 1 2 0.5 3 4 1", fcst_thresh=">272", cov_thresh="==0.5"),
    )
    assert result.rows(
        "binned_counts", "model, event, probabilities, observed_yes, observed_no"
    ) == [
        ("GFS:prob2", "TMP/Z2/ADPSFC>273", [0.25, 0.75], [1, 3], [2, 4]),
        ("GFS:prob-0-0.2-1", "TMP/Z2/ADPSFC>273", [0.1, 0.6], [1, 3], [2, 4]),
        ("GFS:prob2", "TMP/Z2/ADPSFC>273 [forecast >272]", [0.25, 0.75], [1, 3], [2, 4]),
    ]


@pytest.mark.parametrize(
    ("fbs", "fss", "sums"), [(0.125, 0.75, (25, 100)), (0, 1, (0, None)), (0, "NA", (0, 0))]
)
def test_fractions_skill_score_becomes_sums(read, fbs, fss, sums):
    rest = f"NBRCNT 200 {fbs} NA NA {fss} NA NA .8 NA NA .6 NA NA .4 NA NA .3 NA NA"
    result = read(stat_line(rest, interp_mthd="NBRHD_SQUARE", interp_pnts="25"))
    assert result.rows("fss_sums", f"model, {SUMS}") == [("GFS", 5, "full", 200, *sums, 0.3)]


def test_round_windows_are_not_taken_for_square_ones(read):
    line = stat_line("NBRCNT 9 .1 NA NA .5 NA NA", interp_mthd="NBRHD_CIRCLE", interp_pnts="49")
    staged = read(line).staged
    assert (staged.batches, staged.skipped) == ([], 1)


def test_fho_lines_of_a_real_file_give_its_ctc_lines(read, workspace, reference):
    (path,) = (reference / "data/met").glob("*F36_24h*")
    rates = read(*(line for line in path.read_text().splitlines(True) if " FHO " in line))
    assert len(rates.rows("counts")) == 20
    assert rates.rows("counts") == Read(FORMAT, path, workspace).rows("counts")


def real_tables(workspace, reference, kind, columns, line_type):
    """The staged tables of the real files, each with the scores that MET gives for it."""
    found = []
    for path in sorted((reference / "data/met").glob("grid_stat*")):
        lines = stat_lines(path)
        scores = {line.settings: line.values for line in lines.values() if line.type == line_type}
        for position, *table in Read(FORMAT, path, workspace).rows(kind, f"position, {columns}"):
            found.append((*map(np.array, table), scores[lines[position].settings]))
    return found


def test_real_categories_give_mets_hss_and_pss(workspace, reference):
    tables = real_tables(workspace, reference, "category_counts", "cells", "MCTS")
    assert len(tables) == 4
    for cells, scores in tables:
        shares = cells.reshape(4, 4) / cells.sum()
        observed, forecast = shares.sum(0), shares.sum(1)
        skill = shares.trace() - observed @ forecast
        assert skill / (1 - observed @ observed) == five_digits(scores[7])
        assert skill / (1 - observed @ forecast) == five_digits(scores[10])


def test_real_bins_give_mets_brier_score(workspace, reference):
    columns = "probabilities, observed_yes, observed_no"
    tables = real_tables(workspace, reference, "binned_counts", columns, "PSTD")
    assert len(tables) == 2
    for chance, yes, no, scores in tables:
        assert (yes @ (1 - chance) ** 2 + no @ chance**2) / sum(yes + no) == five_digits(scores[9])


def test_real_sums_give_mets_fractions_skill_score(workspace, reference):
    columns = "squared_error, squared_sum, base_rate"
    tables = real_tables(workspace, reference, "fss_sums", columns, "NBRCNT")
    assert len(tables) == 32
    for error, total, base_rate, scores in tables:
        assert 1 - error / total == five_digits(scores[4])
        assert 0.5 + base_rate / 2 == pytest.approx(float(scores[10]), abs=1e-5)


def test_an_ensembles_bins_are_centred_on_its_shares(read):
    line = stat_line("PCT 10 5 -0.16667 0 4 0.16667 1 2 0.5 1 0 0.83333 2 0 1.16667")
    ((model, chances),) = read(line).rows("binned_counts", "model, probabilities")
    assert (model, chances) == ("GFS:prob-ens3", pytest.approx([0, 1 / 3, 2 / 3, 1], abs=1e-9))


def test_an_event_can_be_given_to_a_file_of_one(read):
    lines = stat_line(fcst_thresh=">0"), stat_line(model="NAM")
    assert read(*lines, set="event=t>273").column("counts", "event") == ["t>273"] * 2
    with pytest.raises(InputError, match="would merge"):
        read(*lines, stat_line(thresh=">280"), set="event=t>273")
