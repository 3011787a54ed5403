"""Seeded histories of a project, against a new database and against a plain model."""

import random
import shutil

import pytest

from tests.nightly.project import Project, gauges, lines

ANSWERS = (
    "select * exclude (load_id) from forecasts", "select * exclude (load_id) from observations",
    "from contingency", "from scores_monthly", "from site_regions", "select name from models",
    "select name, units, kind from variables", "select name from sites", "select name from events",
)  # fmt: skip


class Feeds:
    """Files that never disagree: each has sites of its own."""

    def __init__(self, project, draw, tmp_path):
        self.project, self.draw, self.tmp_path = project, draw, tmp_path
        self.days, self.moves = {}, 0
        self.options = {"lead": 24, "model": "m", "units": "mm", "missing": [], "files": "in/*.csv"}
        self.configure()

    def configure(self):
        lead, model, units, missing, files = self.options.values()
        shared = f"files = '{files}'\nmissing = {missing}\nset.variable = 'rain'\n"
        self.project.configure(
            f"{shared}name = 'runs'\nset.lead_hours = {lead}\nset.model = '{model}'\n"
            "map = { forecast = 'said', observed = '' }",
            f"{shared}name = 'gauges'\nset.units = '{units}'\nmap.observed = 'seen'",
            top="events = ['rain>=2']",
        )

    def add(self):
        name = f"s{len(self.days)}"
        self.days[name] = 0
        self.project.put(f"in/{name}.csv", "site,region,date,said,seen\n")
        self.append(name)

    def append(self, name=None):
        name = name or self.draw.choice([*self.days])
        self.days[name] += 1
        said, seen = (self.draw.choice([0, 1, 3, 77]) for _ in range(2))
        line = f"{name},r{name[-1]},2025-01-{self.days[name]:02},{said},{seen}.5\n"
        if self.draw.random() < 0.3:
            self.project.append(f"in/{name}.csv", line[:-3])
            self.project.sync()
            line = line[-3:]
        self.project.append(f"in/{name}.csv", line)

    def edit(self):
        choices = {
            "lead": [24, 48], "model": ["m", "n"], "units": ["mm", "in"],
            "missing": [[], [77, 77.5]], "files": ["in/*.csv", "in"],
        }  # fmt: skip
        name = self.draw.choice([*choices])
        self.options[name] = next(each for each in choices[name] if each != self.options[name])
        self.configure()

    def move(self):
        self.moves += 1
        self.project.move(self.tmp_path / f"m{self.moves}", leave_copy=self.draw.random() < 0.5)


def answers(project):
    return [project.db.sql(f"from ({each}) order by all").rows for each in ANSWERS]


@pytest.mark.parametrize("seed", range(3))
def test_any_history_answers_as_a_new_database(project, tmp_path, seed):
    draw = random.Random(seed)
    feeds = Feeds(project, draw, tmp_path)
    feeds.add()
    for step in range(1, 15):
        draw.choice([feeds.add, feeds.append, feeds.append, feeds.edit, feeds.edit, feeds.move])()
        if step % 7 == 0 or draw.random() < 0.7:
            project.sync()
        if step % 7 == 0:
            new = tmp_path / f"new{step}"
            shutil.copytree(project.folder, new, ignore=shutil.ignore_patterns("*.duckdb"))
            Project(new).sync()
            assert answers(project) == answers(Project(new))


class Readings:
    """Each reading in full, with the place of each of its values: nothing is shared."""

    def __init__(self):
        self.all = {}

    def standing(self, file=None):
        return [
            each
            for each in self.all.values()
            if not each["undone"] and not each["replaced_by"] and file in (None, each["file"])
        ]

    def add(self, number, file, text, values):
        before = self.standing(file)
        said = {key: given for each in before for key, given in each["values"].items()}
        for each in before:
            each["replaced_by"] = number * text.startswith(each["text"])
        placed = {
            key: said[key] if key in said and said[key][1] == value else (number, value)
            for key, value in values.items()
        }
        self.all[number] = {"file": file, "text": text, "values": placed}
        self.all[number] |= {"undone": False, "replaced_by": 0}

    def undo(self, number):
        self.all[number]["undone"] = True
        if not self.all[number]["replaced_by"]:
            for earlier, each in self.all.items():
                if each["replaced_by"] == number:
                    each["replaced_by"] = 0
                    if each["undone"]:
                        self.undo(earlier)

    def current(self):
        best = {}
        for each in self.standing():
            for key, given in each["values"].items():
                best[key] = max(best.get(key, given), given)
        return sorted((*key, value) for key, (_, value) in best.items())


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(3))
def test_files_that_disagree_keep_their_order_through_growth_rewrites_and_undo(project, seed):
    draw, model, files = random.Random(seed), Readings(), {"a": [], "b": []}
    for _ in range(22):
        live = [number for number, each in model.all.items() if not each["undone"]]
        if live and draw.random() < 0.3:
            number = draw.choice([live[-1], draw.choice(live)])
            project.db.undo(number)
            model.undo(number)
        else:
            name = draw.choice([*files])
            if draw.random() < 0.35:
                files[name] = draw.sample(files[name], len(files[name]) // 2)
            files[name].append((draw.choice("xy"), draw.randint(1, 3), draw.randint(1, 3)))
            text = gauges() + lines(*files[name])
            path = project.put(f"{name}.csv", text)
            (load,) = project.db.ingest(path, set={"variable": "rain"}, on_duplicate="last")
            if load.status == "loaded":
                model.add(load.id, name, text, {row[:2]: row[2] for row in files[name]})
        assert project.observed() == model.current()
