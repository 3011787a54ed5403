import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len

from verifdb.output import plain, render
from verifdb.output.text import display_width, wrap
from verifdb.table import Table

COUNTS = ["n", "hits", "misses", "false_alarms", "correct_negatives"]
SCORES = ["ets", "hss", "pss", "bias"]


def leaderboard(models=("hres", "ctr"), *, scale=1, by=(), scores=SCORES, ci=False, groups=1):
    ends = [f"{score}_{end}" for score in scores for end in ("low", "high")] if ci else []
    rows = [
        (
            "precip>=0.2",
            *(f"{name}{group}" for name in by),
            rank,
            model,
            *(float(count * scale) for count in (2803, 28, 23, 72, 2680)),
            *(0.3112 - rank * index / 7 for index in range(len(scores))),
            *(0.29, 0.3333) * (len(ends) // 2),
        )
        for group in range(groups)
        for rank, model in enumerate(models, start=1)
    ]
    return Table(["event", *by, "rank", "model", *COUNTS, *scores, *ends], rows)


def lines(table, width=80):
    return render(table, "table", width=width).splitlines()


def test_a_leaderboard_keeps_every_column_in_80_columns():
    assert lines(leaderboard()) == [
        "precip>=0.2",
        "                                   false  correct",
        "rank  model      n  hits  misses  alarms     neg.    ets    hss     pss    bias",
        "----  -----  -----  ----  ------  ------  -------  -----  -----  ------  ------",
        "   1  hres   2,803    28      23      72    2,680  0.311  0.168   0.025  -0.117",
        "   2  ctr    2,803    28      23      72    2,680  0.311  0.025  -0.260  -0.546",
    ]


def test_a_wide_terminal_gets_a_plain_grid():
    table = leaderboard(by=["region"])
    assert lines(table, 200)[0].split() == table.columns


def test_groups_become_headings_before_counts_are_hidden():
    text = lines(leaderboard(by=["region", "month"], groups=2))
    assert "precip>=0.2, region: region1, month: month1" in text
    assert sum("2,680" in line for line in text) == 4


def test_hidden_counts_are_named():
    text = lines(leaderboard(["ensemble_mean"], scale=100_000))
    assert "280,300,000" in text[3]
    assert text[-1].startswith("No room for hits, misses, false_alarms, correct_negatives")


def test_an_interval_stands_beside_its_score():
    rows = [("a", 0.3112, 0.29, 0.3333), ("b", 0.2, None, None), ("c", None, None, None)]
    assert lines(Table(["model", "ets", "ets_low", "ets_high"], rows)) == [
        "model    ets",
        "-----  --------------------",
        "a      0.311 [0.290, 0.333]",
        "b      0.200",
        "c          -",
    ]


@settings(max_examples=60)
@given(
    names=st.lists(st.text("ab_ 気象é", max_size=90), min_size=1, max_size=4),
    scale=st.sampled_from([1, 1000, 300_000]),
    by=st.lists(st.sampled_from(["region", "month", "lead_hours", "terrain"]), unique=True),
    more=st.lists(st.sampled_from(["pod", "far", "csi", "success_ratio", "sedi"]), unique=True),
    ci=st.booleans(),
    groups=st.integers(1, 3),
    width=st.sampled_from([60, 80, 100]),
)
def test_any_leaderboard_fits_and_loses_no_score_or_name(names, scale, by, more, ci, groups, width):
    models = [f"{name}§{index}" for index, name in enumerate(names)]
    table = leaderboard(models, scale=scale, by=by, scores=SCORES + more, ci=ci, groups=groups)
    text = render(table, "table", width=width)
    assert max(map(cell_len, text.splitlines())) <= width
    words = text.replace(",", "").split()
    assert str(2803 * scale) in words
    assert (str(2680 * scale) in words) != ("No room for" in text)
    for score in SCORES + more:
        assert all(f"{value:.3f}" in words for value in table.column(score))
    assert text.count("[0.290, 0.333]") == ci * len(table) * len(SCORES + more)
    assert text.count("§") >= len(table)
    assert text.count("気") >= "".join(models).count("気") * groups


def test_long_names_that_differ_in_the_middle_stay_apart():
    models = [f"{'x' * 50}{middle}{'x' * 50}" for middle in "AB"]
    text = "".join(lines(leaderboard(models)))
    assert all(model in text for model in models)


def test_a_long_name_stays_whole_on_a_line_of_its_own():
    events = [f"APCP_24/A24/MC_PCP>{edge} [forecast ==FBIAS1; coverage >=0.5]" for edge in (1, 2)]
    rows = [(event, "APCP_24/A24/MC_PCP", "loaded data") for event in events]
    assert lines(Table(["event", "variable", "tracked_by"], rows))[2:] == [
        events[0],
        "APCP_24/A24/MC_PCP  loaded data",
        "",
        events[1],
        "APCP_24/A24/MC_PCP  loaded data",
    ]


def test_other_wide_tables_keep_every_column_and_number_their_rows():
    names = [f"column{index}" for index in range(30)]
    text = lines(Table(names, [tuple(range(1000, 1030))] * 2))
    assert max(map(len, text)) <= 80
    assert [word for line in text if line.startswith("#") for word in line.split()[1:]] == names
    assert [word for line in text if line.startswith("2") for word in line.split()[1:]] == [
        str(number) for number in range(1000, 1030)
    ]


def test_one_wide_row_is_turned_on_its_side():
    table = Table([*COUNTS, *SCORES], [(2803, 28.0, 23, 72, 2680, 0.216, 1.0, None, 1.96)])
    assert [line.split() for line in lines(table, 40)][1::3] == [
        ["hits", "28"],
        ["correct_negatives", "2,680"],
        ["pss", "-"],
    ]


@pytest.mark.parametrize(
    ("column", "values", "expected"),
    [
        ("ets", [1.0, -1e-17], ["1.000", "0.000"]),
        ("base_rate", [0.0, 0.00021], ["0.000", "2.10e-04"]),
        ("hits", [28.0, 2.5], ["28.0", "2.5"]),
        ("lead_hours", [0.5, 1000.0], ["0.5", "1000.0"]),
        ("year", [2025, 2026.0], ["2025", "2026"]),
        ("lat", [51.4775, 4.5], ["51.4775", "4.5000"]),
        ("mean", [1 / 3, float("nan"), float("inf")], ["0.333", "nan", "inf"]),
    ],
)
def test_numbers_get_the_decimals_that_suit_their_column(column, values, expected):
    table = Table([column], [(value,) for value in values])
    assert [line.strip() for line in lines(table)[2:]] == expected


@pytest.mark.parametrize("width", [10, 80, 200])
def test_no_rows_give_only_headers(width):
    text = render(leaderboard([], ci=True), "table", width=width)
    assert "model" in text
    assert not any(character.isdigit() for character in text)


def test_the_width_is_the_terminals_unless_given(monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    assert render(leaderboard(), "table") == render(leaderboard(), "table", width=60)
    assert lines(leaderboard(), 60) != lines(leaderboard())


def test_control_characters_are_spelt_out():
    assert plain("a\x1b[31m\r\n\x9b\u202e\udcff") == r"a\x1b[31m\r\n\x9b\u202e\udcff"
    assert plain("a\u200db\xa0") == r"a\u200db\xa0"
    for ordinary in ("[red] Zürich C:\\new", "東京\u3000大手町", "می\u200cشود"):
        assert plain(ordinary) == ordinary
    assert "\x1b" not in render(leaderboard(["\x1b]0;x\a"], by=["\x1b[2J"]), "table", width=80)


@given(st.text("ab _気e\u0301"), st.integers(2, 12))
def test_wrapping_loses_nothing(text, width):
    assert "".join(wrap(text, width)) == text
    assert max(map(cell_len, wrap(text, width))) <= width
    assert display_width(text) == cell_len(text)


def test_rendering_imports_nothing_heavy():
    script = """
import sys
from verifdb.output import FORMATS, render
from verifdb.table import Table
for format in FORMATS:
    render(Table(["a"], [(1.5,)]), format)
print({"rich", "numpy", "duckdb", "xlsxwriter", "pandas"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
