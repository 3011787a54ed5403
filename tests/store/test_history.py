"""Any history of loads, corrections, undos, events and regions, against a plain model of it."""

import operator
import random
from collections import Counter, defaultdict
from datetime import date

import pytest

from tests.rows import CELLS, cells
from verifdb.store import slices

DAYS = [date(2024, 12, 31), date(2025, 1, 1), date(2025, 1, 2), date(2025, 2, 1)]
SITES = {"A": 10, "B": 20, "C": 30, "D": 40}
EVENTS = {"x>=1": (operator.ge, 1), "x>1": (operator.gt, 1), "x<3": (operator.lt, 3)}
HEADERS = {
    "forecast": "model,site,valid_time,lead_hours,forecast",
    "member": "model,site,valid_time,lead_hours,member,forecast",
    "observed": "site,valid_time,observed",
    "region": "site,region",
    "lat": "site,lat",
}


class History:
    def __init__(self, db, write, seed):
        self.db, self.write, self.draw = db, write, random.Random(seed)
        self.has_ensemble = seed % 2
        self.loads, self.events, self.boxes, self.files = {}, set(), {}, 0

    def step(self):
        actions = [self.load] * 6 + [self.undo] * 2 + [self.toggle_event] * 2 + [self.toggle_box]
        self.draw.choice(actions)()

    def load(self, kind=None):
        choice = self.draw.choice
        kinds = ["forecast", "forecast", "observed", "observed", "region", "lat"]
        kind = kind or choice(kinds + ["member"] * self.has_ensemble)
        rows = {}
        for _ in range(self.draw.randint(1, 30)):
            site, day, value = choice([*SITES]), choice(DAYS), choice([0, 1, 2, 3, ""])
            key, value = {
                "forecast": ((choice("abc"), site, day, choice([24, 48])), value),
                "member": (("ens", site, day, choice([24, 48]), choice("pq")), value),
                "observed": ((site, day), value),
                "region": ((site, choice(["North", "South"])), None),
                "lat": ((site,), SITES[site] + choice([0, 15])),
            }[kind]
            if kind != "region" or len(rows) < 2:
                rows[key] = value
        self.files += 1
        lines = [
            ",".join(str(x) for x in (*key, value) if x is not None) for key, value in rows.items()
        ]
        # The comment makes each file a load of its own.
        path = self.write(f"{self.files}.csv", f"# {self.files}", HEADERS[kind], *lines)
        constants = {"lat": {"lon": 0}, "region": {}}.get(kind, {"variable": "x"})
        (load,) = self.db.ingest(path, set=constants)
        stored = self.current(kind)
        given = {key: value for key, value in rows.items() if value != ""}
        if kind != "lat":
            assert load.new == len(given.keys() - stored.keys())
            assert load.changed == sum(
                stored.get(key, value) != value for key, value in given.items()
            )
        self.loads[load.id] = kind, given

    def undo(self):
        if self.loads:
            number = self.draw.choice([*self.loads])
            self.db.undo(number)
            del self.loads[number]

    def toggle_event(self):
        event = self.draw.choice([*EVENTS])
        (self.db.remove_events if event in self.events else self.db.add_events)(event)
        self.events ^= {event}

    def toggle_box(self):
        if self.boxes.pop("North", None):
            self.db.remove_region("North")
        else:
            self.boxes["North"] = self.draw.choice([20, 35])
            self.db.add_region("North", box=(self.boxes["North"], 90, -10, 10))

    def current(self, kind):
        loads = (rows for its_kind, rows in self.loads.values() if its_kind == kind)
        return {key: value for rows in loads for key, value in rows.items()}

    def regions_of(self, site):
        lat = self.current("lat").get((site,), -90)
        listed = {region for each, region in self.current("region") if each == site}
        return {"all"} | listed | {name for name, south in self.boxes.items() if lat >= south}

    def outcomes(self, event):
        """(site, day, lead) -> model -> the cell that its pair falls in."""
        meets, threshold = EVENTS[event]
        votes = defaultdict(list)
        for key, value in (self.current("forecast") | self.current("member")).items():
            votes[key[:4]].append(meets(value, threshold))
        found, observed = defaultdict(dict), self.current("observed")
        for (model, site, day, lead), yes in votes.items():
            if (site, day) in observed:
                says, happened = 2 * sum(yes) >= len(yes), meets(observed[site, day], threshold)
                found[site, day, lead][model] = CELLS[2 * (not happened) + (not says)]
        return found

    def check_views(self):
        daily, overall = defaultdict(Counter), defaultdict(Counter)
        for event in self.events:
            for (site, day, lead), outcomes in self.outcomes(event).items():
                for region in self.regions_of(site):
                    for model, cell in outcomes.items():
                        daily[model, event, region, day, lead][cell] += 1
                        overall[model, event, region][cell] += 1
        for view, width, expected in (("contingency", 5, daily), ("scores_overall", 3, overall)):
            found = {tuple(row.values())[:width]: cells(row) for row in self.db.sql(f"from {view}")}
            assert found == {key: cells(value) for key, value in expected.items()}

    def check_common_sample(self):
        event = self.draw.choice([*EVENTS])
        cases = self.outcomes(event)
        present = sorted({model for outcomes in cases.values() for model in outcomes})
        if not present:
            return
        chosen = self.draw.sample(present, self.draw.randint(1, len(present)))
        column, at = self.draw.choice([("site", 0), ("day", 1), ("lead_hours", 2)])
        contestants, expected = defaultdict(set), defaultdict(Counter)
        for case, outcomes in cases.items():
            contestants[case[at]] |= outcomes.keys() & chosen
        for case, outcomes in cases.items():
            if outcomes.keys() >= contestants[case[at]]:
                for model in contestants[case[at]]:
                    expected[case[at], model][outcomes[model]] += 1
        board = self.db.leaderboard(event, model=chosen, by=column)
        found = {(row[column], row["model"]): cells(row) for row in board}
        assert found == {key: cells(value) for key, value in expected.items()}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(4))
def test_the_database_equals_the_model_after_every_step(db, write, seed, monkeypatch):
    if seed >= 2:
        monkeypatch.setattr(slices, "SLICE_VALUES", 10)
    history = History(db, write, seed)
    history.toggle_event()
    history.load("observed")
    history.load("forecast")
    for _ in range(14):
        history.step()
        history.check_views()
        history.check_common_sample()
