from verifdb.output import render
from verifdb.output.scorecard import has_several_groups, scorecard
from verifdb.table import Table

VERDICTS = {0.1: "better", -0.1: "worse", 0.0: "cannot tell", None: "cannot tell"}


def comparison(keys, cells):
    columns = ["event", *keys, "score", "difference", "low", "high", "p_value", "verdict"]
    rows = [
        ("rain>=1", *group, "ets", gap, gap, gap, None if gap is None else 0.01, VERDICTS[gap])
        for group, gap in cells.items()
    ]
    return Table(columns, rows)


def test_one_thing_varying_shows_differences_and_words():
    table = comparison(["region"], {("north",): 0.1, ("so\x1buth",): -0.1, ("west",): None})
    assert has_several_groups(table)
    assert not has_several_groups(comparison([], {(): 0.1}))
    assert scorecard(table, width=80).splitlines()[2:] == [
        "north      +0.100 better",
        "so\\x1buth  -0.100 worse",
        "west            - not tested",
        "",
        "1 better, 1 worse, 1 cannot tell",
    ]


def test_two_things_varying_make_a_grid_in_order_with_its_legend():
    cells = {("a", 24): 0.1, ("a", 72): None, ("b", 24): -0.1, ("b", 48): 0.0, ("b", 72): 0.1}
    assert scorecard(comparison(["region", "lead_hours"], cells), width=80).splitlines() == [
        "Across: lead_hours",
        "region  score  24  48  72",
        "------  -----  --  --  --",
        "a       ets    +       ?",
        "b       ets    -   .   +",
        "",
        "+ better   - worse   . cannot tell   ? not tested",
        "2 better, 1 worse, 2 cannot tell",
    ]


def test_a_wide_grid_fits_the_terminal_and_loses_no_cell():
    cells = {(site, f"a long region {n}"): 0.1 for site in "ab" for n in range(12)}
    lines = scorecard(comparison(["site", "region"], cells), width=60).splitlines()
    assert max(map(len, lines)) <= 60
    assert "".join(lines[:-2]).count("+") == 24


def test_ties_with_the_leader_are_a_mark_beside_the_rank():
    rows = [(1, "a", True), (2, "b", True), (3, "c", False), (4, "d", None), (None, "e", None)]
    table = Table(["rank", "model", "tied_with_leader"], rows)
    assert render(table, "table", width=80).splitlines()[2:] == [
        "  1*  a",
        "  2*  b",
        "  3   c",
        "  4?  d",
        "  -   e",
        "",
        "* the leader, or cannot be told from it   ? not tested",
    ]
    assert render(table, "csv").splitlines()[3] == "3,c,false"
