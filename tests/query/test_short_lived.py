import shlex

import pandas as pd
import pytest

from tests.query.weather import daily_counts


def load(db, spans):
    """Each model has the days of its slice."""
    counts = daily_counts(dict.fromkeys(spans, 0.5), days=100)
    db.ingest(pd.concat(counts[counts.model == model][days] for model, days in spans.items()))


def warnings(table):
    return [each for each in table.notes if getattr(each, "code", "") == "short_lived"]


ALL = slice(None)


@pytest.mark.parametrize(
    ("spans", "cause"),
    [
        (
            {"a": ALL, "b": ALL, "trial": slice(6)},
            "because of 'trial', with forecasts only from 2025-01-01 to 2025-01-06",
        ),
        ({"a": ALL, "trial": slice(90, None)}, "90% of its cases because of 'trial'"),
        ({"a": ALL, "b": ALL, "x": slice(6), "y": slice(30)}, "because of 'x', 'y', with"),
        ({"a": ALL, "b": ALL, "old": slice(9), "new": slice(91, None)}, "100% of its cases"),
        ({"it's, a": ALL, "-b c": ALL, "weekly": slice(None, None, 7)}, "because of 'weekly'. To"),
    ],
)
def test_the_warnings_remedy_gives_the_others_their_cases_back(db, run, spans, cause):
    load(db, spans)
    (warning,) = warnings(db.leaderboard())
    assert cause in warning
    assert "Warning: The common sample loses" in run("leaderboard").stderr
    done = run("leaderboard", "--format", "csv", *shlex.split(warning.partition("run it with")[2]))
    assert done.stdout.count(",3000,") == [*spans.values()].count(ALL)
    assert "Warning" not in done.stderr


def test_no_warning_where_most_cases_are_kept_or_the_user_chose_the_two(db):
    load(db, {"a": ALL, "b": ALL, "most": slice(55), "trial": slice(12)})
    assert not warnings(db.leaderboard(model="a,b,most"))
    assert not warnings(db.compare("a", "trial"))
    assert not warnings(db.leaderboard(sample="own"))
    assert not warnings(db.leaderboard(end="2025-01-20"))
    assert warnings(db.leaderboard())[0].endswith("--model a,b,most")
