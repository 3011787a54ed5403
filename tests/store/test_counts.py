"""The kept counts, and the bit masks that build them, against the plain definition."""

import numpy as np
import pandas as pd
import pytest

from tests.rows import CELLS, cells_by_model

OPERATORS = (">=", ">", "<=", "<", "==", "!=")
EVENTS = [f"x{operator}{threshold}" for operator in OPERATORS for threshold in (0.2, 2)]


def random_pairs(seed, models, sites, absent):
    draw = np.random.default_rng(seed)
    times = pd.to_datetime(["2025-01-31 06:00", "2025-01-31 18:00", "2025-02-01 06:00"])
    levels = {
        "model": [f"m{each}" for each in range(models)],
        "site": [f"s{each}" for each in range(sites)],
        "valid_time": times,
        "report": ["1", "2"],
        "lead_hours": [0.5, 1000],
    }
    said = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    seen = said[["site", "valid_time", "report"]].drop_duplicates()
    said["forecast"] = draw.choice([0, 0.2, 2, 3], len(said))
    seen["observed"] = draw.choice([0, 0.2, 2, 3], len(seen))
    return said[draw.random(len(said)) > absent], seen[draw.random(len(seen)) > 0.1]


def test_masks_give_the_counts_of_the_plain_definition(db):
    said, seen = random_pairs(1, models=3, sites=200, absent=0.2)
    regions = pd.DataFrame({"site": [f"s{each}" for each in range(130)], "region": "North"})
    db.add_events(*EVENTS)
    db.ingest(said, seen, set={"variable": "x"})
    db.ingest(regions)
    sums = ", ".join(f"sum({cell})" for cell in CELLS)
    key = "lead_seconds, group_id, model_set, model_id"
    events = db.sql("select id, variable_id, operator, threshold from events").rows
    assert len(events) == len(EVENTS)
    for number, variable, operator, threshold in events:
        source = f"pair_counts({variable}, '{operator}', {threshold}, null, null, null)"
        defined = f"select valid_time::date, {key}, {sums} from {source} group by all"
        kept = f"select day, {key}, {', '.join(CELLS)} from daily_counts where event_id = {number}"
        assert db.sql(f"{kept} order by all").rows == db.sql(f"{defined} order by all").rows


@pytest.mark.parametrize("tracked", [True, False])
def test_the_common_sample_of_more_than_64_models(db, tracked):
    said, seen = random_pairs(2, models=70, sites=10, absent=0.01)
    db.ingest(said, seen, set={"variable": "x"})
    if tracked:
        db.add_events("x>=2")
    for chosen in (said["model"].unique().tolist(), ["m1", "m68", "m8", "m9"]):
        pairs = said[said["model"].isin(chosen)].merge(seen)
        case = pairs.groupby(["site", "valid_time", "report", "lead_hours"])["model"]
        common = pairs[case.transform("size") == len(chosen)]
        cell = 2 * (common["observed"] < 2) + (common["forecast"] < 2)
        expected = pd.crosstab(common["model"], cell)
        assert 0 < len(common) < len(pairs)
        assert cells_by_model(db.leaderboard("x>=2", model=chosen)) == {
            model: tuple(row) for model, row in expected.iterrows()
        }
