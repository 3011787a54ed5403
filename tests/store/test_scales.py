"""Values that would be compared on different scales are warned of, and ordinary weather is not."""

import itertools

import pytest

from tests.readers.tool_files import stat_line
from tests.rows import FORECASTS, OBSERVATIONS
from verifdb import VerifdbError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def night(write, day, low, high):
    rows = [f"x,S{site},2025-01-{day:02},{(low, high)[site % 2]}" for site in range(30)]
    return write(f"{day}.csv", OBSERVATIONS, *rows)


@pytest.mark.parametrize(
    ("usual", "nights", "tonight", "is_warned_of"),
    [
        ((-5, 12), 1, (268, 285), True),
        ((268, 285), 1, (-5, 12), True),
        ((99000, 102000), 1, (990, 1020), True),
        ((0, 0.8), 20, (0, 20), True),
        ((0, 0.8), 1, (0, 20), False),
        ((0, 20), 1, (0.1, 0.3), False),
    ],
)
def test_a_feed_that_changes_scale_one_night(db, write, usual, nights, tonight, is_warned_of):
    earlier = [night(write, day, *usual) for day in range(1, nights + 1)]
    loads = db.ingest(earlier[:-1]) if nights > 1 else []
    loads += db.ingest(earlier[-1], night(write, 31, *tonight))
    assert [len(each.warnings) for each in loads] == [0] * nights + [is_warned_of]


def test_a_feed_that_has_changed_its_units_can_state_them(db, write):
    db.ingest(night(write, 1, -5, 12))
    (load,) = db.ingest(path := night(write, 2, 268.15, 285.15))
    assert "undo this load and state them with --set units=" in load.warnings[0]
    db.undo(load.id)
    # The earlier values state none, so the variable must be told theirs.
    assert "verifdb variable set x --units" in load.warnings[0]
    db.set_variable("x", units="degC")
    db.ingest(path, set="units=K")
    assert db.sql("select min(amount), max(amount) from observations_to_pair").rows == [(-5, 12)]


def test_small_files_in_one_command_add_up_to_a_warning(db, write):
    def day(number):
        rows = [f"m,x,S{site},2025-01-0{number},24,{site * 25},{site}" for site in range(12)]
        return write(f"{number}.csv", f"{FORECASTS},observed", *rows)

    assert [len(each.warnings) for each in db.ingest(day(1), day(2), day(3))] == [0, 0, 1]


def test_forecasts_in_two_units_need_the_observations_units(db, write):
    seen = write("seen.csv", OBSERVATIONS, "x,A,2025-01-01,5")
    rows = ("a,x,A,2025-01-01,24,5,C", "b,x,A,2025-01-01,24,41,F")
    _, said = db.ingest(seen, write("said.csv", f"{FORECASTS},units", *rows))
    assert "come in 'degC', 'degF'" in said.warnings[0]


@pytest.mark.parametrize("units", ["", "degC"])
def test_tenths_beside_whole_units(db, write, units):
    seen = write("seen.csv", OBSERVATIONS, *(f"x,S{n},2025-01-01,{n * 10 - 50}" for n in range(30)))
    said = write("said.csv", FORECASTS, *(f"m,x,S{n},2025-01-01,24,{n - 4}" for n in range(30)))
    assert "--scale 0.1" in db.ingest(seen, said, set={"units": units})[1].warnings[0]
    db.undo(1)
    assert not db.ingest(seen, scale=0.1, set={"units": units})[0].warnings


def test_a_factor_in_the_observations_units_is_in_the_thresholds_too(db, write):
    (load,) = db.ingest(write("a.csv", OBSERVATIONS, "x,A,2025-01-01,25"), set="units=0.1 mm")
    assert "verifdb variable set x --units mm" in load.notes[0]


def test_two_spellings_of_a_unit_need_no_declaration(db, write):
    rows = "x,A,2025-01-01,1,mm/h", "x,B,2025-01-01,2,mm h-1"
    db.ingest(write("a.csv", f"{OBSERVATIONS},units", *rows))
    assert db.sql("select observed from observations order by all").rows == [(1,), (2,)]


def test_sums_of_weights_beside_plain_counts(db, write):
    plain = write("a.stat", stat_line("CTC 100 20 0 0 80 0.5", fcst_lead="120000"))
    weighted = write("b.stat", stat_line("CTC 100 0 12500 12500 37500 0.5"))
    first, second = db.ingest(weighted, plain)
    assert not first.warnings
    assert "Undo load 1, and load such files with --scale-to-total" in second.warnings[0]
    db.undo(1)
    assert not db.ingest(weighted, scale_to_total=True)[0].warnings
    (row,) = db.leaderboard(scores="pod")
    assert (row["n"], row["pod"]) == (200, 0.5)


def test_a_rate_in_a_header_beside_amounts_is_warned_of(db, write):
    path = write("a.csv", "model,date,fcst (mm),obs (mm/day)", "m,2025-01-01,1,2")
    assert "--set units=mm" in db.ingest(path)[0].warnings[0]
    assert db.sql("select forecast, observed from pairs").rows == [(1, 2)]
    later = write("b.csv", "date,obs (mm/day)", "2025-01-02,2")
    assert "--set units=mm" in db.ingest(later)[0].warnings[0]
    assert not db.ingest(later, set="units=mm")[0].warnings


def test_rates_in_headers_convert(db, write):
    db.ingest(write("a.csv", "model,date,fcst (in/h),obs (mm/h)", "m,2025-01-01,1,2"))
    assert db.sql("select forecast, observed from pairs").rows == [(25.4, 2)]


@pytest.mark.parametrize("order", [*itertools.permutations(range(3))])
def test_a_rate_in_a_header_gives_way_in_any_order(db, write, order):
    db.ingest(write("first.csv", "date,obs", "2024-01-01,0"))
    db.add_events("value>=2")
    steps = [
        lambda: db.ingest(write("a.csv", "date,obs (mm/day)", "2025-01-01,25.4")),
        lambda: db.ingest(write("b.csv", "model,date,fcst (inch)", "m,2025-01-01,2")),
        lambda: db.set_variable("value", units="cm"),
    ]
    for step in order:
        steps[step]()
    assert db.sql("select forecast, observed from pairs").rows == [pytest.approx((5.08, 2.54))]
    assert db.sql("select units from observations where observed > 0").rows == [("mm",)]
    assert [row["hits"] for row in db.leaderboard()] == [1]


@pytest.mark.parametrize("seen", [("obs (%)", "2"), ("obs,obs_unit", "2,gauge 7")])
def test_other_units_of_a_header_give_way_to_a_declaration(db, run, write, seen):
    db.ingest(path := write("a.csv", f"date,{seen[0]}", f"2025-01-01,{seen[1]}"))
    assert "compared as they are" in run("variable", "set", "value", "--units", "mm").stderr
    assert db.sql("select observed, units from observations").rows == [(2, None)]
    run("check")
    db.undo(1)
    assert not db.ingest(path, set="units=cm")[0].warnings


def test_a_rate_that_an_option_gave_refuses_amounts(db, write):
    db.ingest(write("a.csv", "date,obs", "2025-01-01,2"), set="units=mm/h")
    with pytest.raises(VerifdbError, match="cannot be converted"):
        db.ingest(write("b.csv", "model,date,fcst (mm)", "m,2025-01-01,1"))


@pytest.mark.parametrize(("declared", "is_warned_of"), [("degC", False), ("K", True)])
def test_values_are_judged_in_the_declared_units(db, write, declared, is_warned_of):
    db.set_variable("x", units=declared)
    rows = [f"m,x,S{site},2025-01-01,24,{270 + site / 2}" for site in range(30)]
    db.ingest(write("said.csv", FORECASTS, *rows), set="units=K")
    (load,) = db.ingest(night(write, 1, -5, 12))
    assert any("units differ" in each for each in load.warnings) == is_warned_of
