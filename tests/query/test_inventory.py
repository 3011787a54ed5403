from datetime import date

from tests.rows import COUNTS, FORECASTS, OBSERVATIONS


def test_status_shows_spans_and_what_is_unmatched(db, write):
    rows = ["m,x,A,2025-01-01,24,1", "m,x,A,2025-01-02,48,1", "m,x,Bergen,2025-01-01,24,1"]
    db.ingest(
        write("f.csv", FORECASTS, *rows),
        write("o.csv", OBSERVATIONS, "x,A,2025-01-01,1", "x,Oslo,2025-01-01,1"),
        write("c.csv", COUNTS, "other,y>1,N,2025-01-05,1,2,3,4"),
    )
    status = db.status()
    first, second, fifth = (date(2025, 1, day) for day in (1, 2, 5))
    assert status.rows == [
        ("x", None, "observations", 2, first, first, None, None, 2, None, None),
        ("x", "m", "forecasts", 3, first, second, 24, 48, 2, 2, None),
        ("y", "other", "counts", 1, fifth, fifth, 0, 0, None, None, None),
    ]
    assert status.title == "3 loads, 2 models, 1 tracked event"
    assert status.notes == [
        "'x' is forecast but never observed at 1 site: 'Bergen'.",
        "'x' is observed but never forecast at 1 site: 'Oslo'.",
    ]


def test_the_lists_of_names(airports):
    assert [row[:2] for row in airports.regions().rows] == [
        ("all", 2),
        ("Belgium", 1),
        ("Europe", 2),
        ("UK", 1),
    ]
    assert airports.models().column("model") == ["ctr", "ens_mean", "hres"]
    assert airports.variables().rows == [("precip", "number", *[None] * 8, False)]
