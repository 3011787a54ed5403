import duckdb
import numpy as np
import pytest
from scores.spatial import fss_2d_single_field

import verifdb
from tests.grids.writers import rain, write_netcdf
from verifdb.errors import UsageError, VerifdbError
from verifdb.grids.sums import pair_sums

HOURS = [12, 36, 60]
OBSERVED = [rain(seed) for seed in range(3)]
GOOD = [np.roll(each, 1, axis=1) for each in OBSERVED]
POOR = [rain(10 + seed) * (seed + 1) for seed in range(3)]


def load(folder, models, observed=OBSERVED, hours=HOURS, **options):
    database = verifdb.open(folder / "verif.duckdb")
    paths = [
        write_netcdf(folder / f"{name}.nc", fields, hours=hours[: len(fields)])
        for name, fields in models.items()
    ]
    analyses = write_netcdf(folder / "obs.nc", observed, hours=hours)
    database.grid(paths, observed=analyses, **{"events": "precip>=1", "windows": "1,5", **options})
    return database


def pooled(forecasts, window, edges="full"):
    pairs = zip(forecasts, OBSERVED, strict=False)
    sums = [pair_sums(f >= 1, o >= 1, [window], edges=edges).by_window[0] for f, o in pairs]
    return 1 - sum(each.squared_error for each in sums) / sum(each.squared_sum for each in sums)


def scores_by(table, *keys):
    return {tuple(row[key] for key in keys): row["fss"] for row in table}


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    """`poor` lacks the last day."""
    return load(tmp_path_factory.mktemp("fss"), {"good": GOOD, "poor": POOR[:2]})


def test_cases_pool_by_their_sums_on_the_common_sample(database):
    table = database.leaderboard(score="fss", by="window")
    assert scores_by(table, "model", "window") == pytest.approx(
        {
            (name, window): pooled(fields[:2], window)
            for name, fields in [("good", GOOD), ("poor", POOR)]
            for window in (1, 5)
        }
    )
    assert [(row["rank"], row["model"], row["n"]) for row in table if row["window"] == 5] == [
        (1, "good", 2), (2, "poor", 2),
    ]  # fmt: skip
    assert "Left out 1 case that not all models forecast: 'poor' lacks 1" in table.notes[0]
    assert database.leaderboard(score="fss").rows == table.rows


def test_the_last_days_and_the_hours_are_those_of_the_selected_sums(database):
    for model, forecasts, last in (("good", GOOD, 2), ("poor", POOR, 1)):
        table = database.leaderboard(score="fss", model=model, last=1, hour=12)
        sums = pair_sums(forecasts[last] >= 1, OBSERVED[last] >= 1, [1]).by_window[0]
        assert table.column("fss")[0] == pytest.approx(1 - sums.squared_error / sums.squared_sum)
    assert database.leaderboard(score="fss", hour=0).rows == []


def test_the_view_is_the_own_sample_and_the_printed_query_gives_the_same_rows(database):
    table = database.leaderboard(score="fss", sample="own")
    assert scores_by(table, "model", "window")["good", 5] == pytest.approx(pooled(GOOD, 5))
    shared = ["n", "fss", "useful_fss", "window_km", "useful_window", "useful_km"]
    with duckdb.connect(database.path, read_only=True) as client:
        assert client.execute(table.sql).fetchall() == table.rows
        viewed = client.execute(
            f"select {', '.join(shared)} from fss_scores order by window_size, fss desc"
        ).fetchall()
    assert viewed == [pytest.approx([row[name] for name in shared]) for row in table]


def test_groups_and_filters(database):
    table = database.leaderboard(score="fss", by="day", model="good", start="2025-01-02")
    theirs = [
        fss_2d_single_field(
            f, o, event_threshold=1, window_size=(5, 5), threshold_operator=np.greater_equal
        )
        for f, o in zip(GOOD[1:], OBSERVED[1:], strict=True)
    ]
    assert [row["fss"] for row in table if row["window"] == 5] == pytest.approx(theirs)
    mean = database.leaderboard(score="fss", average_over="day", model="good", last="2d")
    assert scores_by(mean, "window")[5,] == pytest.approx(np.mean(theirs))
    empty = database.leaderboard(score="fss", lead=240)
    assert not empty.rows
    assert "lead 240" in " ".join(empty.notes)


@pytest.mark.parametrize(
    "options", [{"by": "site"}, {"baseline": "persistence"}, {"average_over": "window"}]
)
def test_options_that_mean_nothing_for_fields(database, options):
    with pytest.raises(UsageError):
        database.leaderboard(score="fss", **options)


def test_edges_and_regions_are_never_pooled(tmp_path):
    load(tmp_path, {"good": GOOD}, regions="south=40,42,-5,5")
    table = load(tmp_path, {"good": GOOD}, edges="zero").leaderboard(score="fss")
    found = scores_by(table, "region", "edges", "window")
    assert len(found) == len(table) == 6
    for edges in ("full", "zero"):
        assert found["all", edges, 5] == pytest.approx(pooled(GOOD, 5, edges))


def test_a_displaced_storm_is_useful_from_some_scale_on(tmp_path):
    storm = np.zeros((41, 41))
    storm[:, 18] = 5
    database = load(
        tmp_path, {"late": [np.roll(storm, 3, axis=1)]}, [storm], [12], windows="1,3,5,7,9"
    )
    table = database.leaderboard(score="fss")
    # Windows w wide share w - 3 of their positions over a line that is 3 cells off.
    assert table.column("fss") == pytest.approx([0, 0, 2 / 5, 4 / 7, 6 / 9])
    assert table.column("useful_fss") == pytest.approx([0.5 + 1 / 82] * 5)
    assert table.column("useful_window") == [7] * 5
    assert table.column("useful_km") == pytest.approx([7 * 55.597] * 5)


def test_two_empty_fields_give_null(tmp_path):
    database = load(tmp_path, {"good": GOOD}, events="precip>=500")
    assert {(row["fss"], row["rank"]) for row in database.leaderboard(score="fss")} == {
        (None, None)
    }
    assert set(database.sql("select fss, useful_window from fss_scores").rows) == {(None, None)}


def test_models_loaded_apart_on_other_cells_get_a_note(tmp_path):
    holed = np.array(POOR)
    holed[:, 0] = np.nan
    load(tmp_path, {"good": GOOD})
    database = load(tmp_path, {"holed": holed})
    assert "differ in their totals" in " ".join(database.leaderboard(score="fss").notes)
    assert "differ in their totals" in " ".join(database.leaderboard().notes)
    load(tmp_path, {"good": GOOD, "holed": holed})
    assert database.leaderboard(score="fss").notes == database.leaderboard().notes == []


def test_without_sums_the_error_says_how_to_get_them(tmp_path):
    database = load(tmp_path, {"good": GOOD}, windows=None)
    with pytest.raises(VerifdbError, match="--windows"):
        database.leaderboard(score="fss")
    load(tmp_path, {"good": GOOD}, events="precip>=2")
    with pytest.raises(VerifdbError, match="of 'precip>=1', only of 'precip>=2'"):
        database.leaderboard("precip>=1", score="fss")


def nbrcnt(day, total, fbs, fss):
    time = f"202501{day:02}_120000"
    header = f"V11.0 wrf NA 120000 {time} {time} 000000 {time} {time} APCP mm A12 APCP mm A12"
    scores = f"{fbs} NA NA {fss} NA NA 1 NA NA 0.6 NA NA 0.2 NA NA 0.2 NA NA"
    return f"{header} ANL FULL NBRHD 9 >=1 >=1 NA 0.05 NBRCNT {total} {scores}\n"


def test_a_perfect_case_from_met_scores_one_alone_and_bounds_the_pool(tmp_path):
    lines = nbrcnt(1, 100, 0, 1) + nbrcnt(2, 100, 0.1, 0.5) + nbrcnt(3, 300, 0.1, 0.75)
    (tmp_path / "a.stat").write_text(lines)
    database = verifdb.open(tmp_path / "verif.duckdb")
    database.ingest(tmp_path / "a.stat")
    assert database.leaderboard(score="fss", by="day").column("fss") == pytest.approx(
        [1, 0.5, 0.75]
    )
    table = database.leaderboard(score="fss")
    assert scores_by(table, "window") == {(3,): pytest.approx(1 - 40 / 140)}
    assert "lower bound" in " ".join(table.notes)
    assert database.sql("select fss, perfect_cases from fss_scores").rows == [
        (pytest.approx(1 - 40 / 140), 1)
    ]


def test_intervals_and_comparisons_of_fss_and_of_the_counts(tmp_path):
    observed = [rain(seed) for seed in range(24)]
    models = {
        "good": [each + rain(50 + seed) / 3 for seed, each in enumerate(observed)],
        "poor": [rain(100 + seed) for seed in range(24)],
    }
    database = load(tmp_path, models, observed, range(12, 24 * 24, 24), windows=3)
    for score in ("fss", "ets"):
        good, poor = database.leaderboard(score=score, ci=True)
        assert poor[f"{score}_low"] < poor[score] < poor[f"{score}_high"] < good[f"{score}_low"]
        (gap,) = database.compare("good", "poor", score=score)
        assert gap["difference"] == pytest.approx(good[score] - poor[score])
        assert gap["verdict"] == "better"
