import random
from datetime import date, timedelta

import pytest

from tests.rows import OBSERVATIONS


@pytest.fixture
def files(write):
    """Forecasts for the next day, dated by their issue day or by their valid day."""
    draw, days = random.Random(1), [date(2025, 1, 1) + timedelta(n) for n in range(41)]
    weather = [round(draw.gauss(5, 4), 1) for _ in days]
    said = [round(each + draw.gauss(0, 1), 1) for each in weather[1:]]

    def forecasts(name, dates):
        rows = (f"m,t,A,{d.year},{d.month},{d.day},1,{x}" for d, x in zip(dates, said, strict=True))
        return write(name, "model,variable,site,Year,Month,Day,lead_days,fcst", *rows)

    seen = write("o.csv", OBSERVATIONS, *map("t,A,{},{}".format, days, weather))
    return forecasts("issued.csv", days[:-1]), forecasts("valid.csv", days[1:]), seen


@pytest.mark.parametrize("observations_first", [False, True])
def test_forecasts_that_fit_better_the_other_way(run, files, observations_first):
    issued, _, seen = files
    first, second = (seen, issued) if observations_first else (issued, seen)
    assert not run("ingest", first, "--quiet").stderr
    said = " ".join(run("ingest", second, "--quiet").stderr.split())
    number = str(1 + observations_first)
    assert (
        f"undo load {number} and load the forecasts with --map 'issue_time=Year,Month,Day'" in said
    )
    run("undo", number)
    assert not run("ingest", issued, "--map", "issue_time=Year,Month,Day", "--quiet").stderr
    query = "select count(*), avg(abs(forecast - observed)) < 1 from pairs"
    assert run("sql", query, "--format", "csv").stdout.split()[-1].lower() == "40,true"


def test_forecasts_that_are_rightly_dated(run, files):
    assert not run("ingest", *files[1:], "--quiet").stderr


def test_one_missed_storm_is_no_sign(run, write):
    rows = (f"m,2025-01-{day:02},1,0,{9 * (day == 1)}" for day in range(1, 21))
    assert not run("ingest", write("a.csv", "model,date,lead_days,fcst,obs", *rows), "-q").stderr
