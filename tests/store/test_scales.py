"""Values that would be compared on different scales are warned of, and ordinary weather is not."""

import pytest

from tests.rows import FORECASTS, OBSERVATIONS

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
