import pandas as pd
import pytest

import verifdb
from tests.amounts.cases import SITES, load, weather
from tests.rows import FORECASTS, OBSERVATIONS
from verifdb.output.cells import shown


def test_a_score_of_amounts_takes_the_only_variable_or_says_which_to_name(db):
    said, seen = weather(15, days=1, members=0)
    load(db, said, seen, units="K")
    load(db, seen=seen, variable="only_observed")
    assert db.leaderboard(score="mae").title.startswith("x (K) by MAE on the common sample")
    load(db, said, seen, variable="y", units="mm")
    with pytest.raises(verifdb.VerifdbError, match=r"with --variable\. There are 'x'.* 'y'"):
        db.leaderboard(score="rmse")
    table = db.leaderboard(variable="x,y")
    assert table.column("variable") == ["x", "x", "y", "y"]
    assert any("x (K)" in each and "y (mm)" in each for each in table.notes)


def test_options_that_do_not_suit_amounts_are_refused(db, write):
    load(db, *weather(15, days=1))
    db.ingest(write("w.csv", "variable,site,valid_time,observed_word", "sky,a,2024-01-01,clear"))
    refusals = [
        ("Give only one", lambda: db.leaderboard("x>=1", variable="x")),
        ("--variable NAME in its place", lambda: db.leaderboard("x>=1", scores="rmse")),
        ("--cutoff is for events", lambda: db.leaderboard(variable="x", cutoff=0.3)),
        ("'ets' is a score of events", lambda: db.leaderboard(variable="x", score="ets")),
        ("For an event, use --event", lambda: db.leaderboard(variable="x>=1")),
        ("holds words", lambda: db.leaderboard(variable="sky")),
        ("would hold words", lambda: db.track_variables("sky")),
        ("Use --event", lambda: db.table("roc", variable="x")),
        ("Use --event", lambda: db.cutoffs(variable="x")),
        ("No spread is better", lambda: db.compare("ens", "one", score="spread")),
    ]
    for text, ask in refusals:
        with pytest.raises(verifdb.VerifdbError, match=text):
            ask()


def test_an_empty_result_says_why(db, write):
    def why(**options):
        table = db.leaderboard(variable="x", **options)
        assert not table.rows
        return table.notes[-1]

    chances = "model,event,site,valid_time,lead_hours,probability"
    db.ingest(write("p.csv", chances, "chance,x>=1,a,2024-01-01,24,0.5"))
    assert "Its forecasts are probabilities" in why()
    db.ingest(write("f.csv", FORECASTS, "m,x,a,2024-01-01,24,1", "m,x,b,2024-01-01,24,1"))
    assert "No observations of 'x'" in why()
    db.ingest(write("o.csv", OBSERVATIONS, "x,elsewhere,2024-01-01,1"))
    assert "No site name matches" in why()
    db.ingest(write("more.csv", OBSERVATIONS, "x,a,2024-01-01,1"))
    assert "Nothing matches the selection (lead 48 h)" in why(lead=48)
    assert "SAL1L2" in why(score="acc")
    notes = " ".join(db.leaderboard(variable="x").notes)
    assert "1 forecast has no observation" in notes
    assert "Left out 'chance'" in notes


def test_degrees_of_angle_are_warned_of(db, write):
    angles, others = ["°", "°T", "degree_true", "degT"], ["degC", "°F", "degrees_north", "m"]
    rows = [f"m,v{i},a,2024-01-01,24,1,1,{units}" for i, units in enumerate(angles + others)]
    db.ingest(write("f.csv", f"{FORECASTS},observed,units", *rows))
    notes = db.leaderboard(variable=[f"v{i}" for i in range(len(rows))]).notes
    assert [e.about[0] for e in notes if e.code == "not_circular"] == ["v0", "v1", "v2", "v3"]


def test_a_bare_degree_sign_gives_way_to_a_temperatures_units(db, write):
    db.ingest(write("f.csv", f"{FORECASTS},units", "m,t,a,2024-01-01,24,3,°"))
    with pytest.warns(match="'°' first seen in load 1"):
        db.ingest(write("o.csv", "variable,site,valid_time,observed,units", "t,a,2024-01-01,1,C"))
    assert db.leaderboard(variable="t").column("me") == [2]


def test_a_label_called_spread_keeps_its_column_beside_events(db):
    db.ingest(SITES.rename(columns={"terrain": "spread"}))
    load(db, *weather(15, days=1))
    assert db.leaderboard("x>=1", by="spread").columns[:2] == ["event", "spread"]
    table = db.leaderboard(variable="x", by="spread", scores="spread")
    assert (table.columns[1], table.columns[-1]) == ("spread_label", "spread")


def test_compare_finds_the_worse_model_at_any_scale(db, run):
    said, seen = weather(16, size=1e-8, days=90, members=0, gaps=0)
    one = said[said.model == "one"]
    load(db, pd.concat([one, one.assign(model="wet", forecast=one.forecast + 1e-8)]), seen)
    table = db.compare("one", "wet", variable="x", scores="me,mse")
    assert [(row["score"], row["verdict"]) for row in table] == [
        ("me", "better"),
        ("mse", "better"),
    ]
    assert table.column("difference")[0] == pytest.approx(-1e-8, rel=1e-6)
    run("compare", "one", "wet", "--variable", "x", "--fail-if-worse")
    printed = run("compare", "wet", "one", "--variable", "x", "--fail-if-worse", status=1).stdout
    assert "rmse" in printed
    scorecard = run("compare", "wet", "one", "--score", "me", "--by", "lead").stdout
    assert scorecard.count("+1.00e-08 worse") == 2


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([1.23456, -0.5], ["1.235", "-0.500"]),
        ([0.00123456, 0.00141], ["0.00123", "0.00141"]),
        ([1.2345e-8, 0.0], ["1.23e-08", "0"]),
        ([123456.789, 2345.6], ["123457", "2346"]),
        ([123456.789, 1.25], ["123456.79", "1.25"]),
        ([1.5e30], ["1.50e+30"]),
    ],
)
def test_amounts_are_printed_with_their_digits(values, texts):
    assert shown("rmse", values) == texts


def test_degrees_in_a_header_are_warned_of(db, write):
    header = "model,site,valid_time,lead_hours,forecast (°),observed (deg)"
    db.ingest(write("f.csv", header, "m,a,2024-01-01,24,350,10"))
    assert "not_circular" in [each.code for each in db.leaderboard(variable="value").notes]
