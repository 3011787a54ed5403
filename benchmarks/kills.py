"""Kills verifdb with SIGKILL at random moments, and proves that nothing is lost.

    python -m benchmarks.kills [--kills 200] [--seed 0] [--jobs 1]

Each moment is drawn from the time during which the command holds its lock, not from its start-up.
After each kill `check` must pass, each file must be in whole or not at all, and the next run must
give the right counts and clear up. The data are synthetic, and the right counts are worked out
here in plain Python. The run also fails if no kill met a write, that is, if none left a log or a
partial copy.
"""

import argparse
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import cycle, islice
from multiprocessing import get_context
from pathlib import Path

import duckdb

import verifdb
from benchmarks.releases import next_release

DATABASE = "verif.duckdb"
EVENT = "rain>=1"
FINISHED = "finished before the kill"
MET_A_WRITE = "killed, leaving a"
EARLIER = ("a_gauges.csv", "b_first.csv", "c_fix.csv")
# The bad file, which has two values for one key, parts the others into two transactions.
LATER = ("d_second.csv", "e_bad.csv", "f_third.csv", "g_fix.csv")
GOOD = tuple(name for name in EARLIER + LATER if "bad" not in name)
INGEST = ("ingest", *(f"../data/{name}" for name in LATER))
CONFIG = f"""
settle = 0
events = ["{EVENT}"]
source = [{{ files = "../data/*.csv", order = "name" }}]
export = [{{ file = "board.csv" }}]
"""


@dataclass(frozen=True)
class Scenario:
    arguments: tuple[str, ...]
    # The files that are in the database afterwards.
    loaded: tuple[str, ...]
    has_reader: bool = False
    is_first_run: bool = False
    is_next_release: bool = False


SCENARIOS = {
    "ingest": Scenario(INGEST, GOOD),
    "sync": Scenario(("sync",), GOOD),
    "first sync": Scenario(("sync",), GOOD, is_first_run=True),
    "undo": Scenario(("undo", "3"), EARLIER[:2]),
    "copy and rename": Scenario(INGEST, GOOD, has_reader=True),
    "migrate": Scenario(("migrate",), EARLIER, is_next_release=True),
}


class Rig:
    def __init__(self, folder: Path, sites: int = 100) -> None:
        self.work, self.scratch = folder / "work", folder / "scratch"
        self.scratch.mkdir()
        self.values = _write_files(folder / "data", sites)
        self.start = verifdb.open(folder / "start.duckdb")
        self.start.add_events(EVENT)
        self.start.ingest([folder / "data" / name for name in EARLIER])
        self.release = next_release(folder / "next")
        self._seconds: dict[str, float] = {}

    def kill(self, name: str, share: float) -> str:
        """Kill one command this far through its work, prove all is well, and say what it left."""
        scenario = SCENARIOS[name]
        if name not in self._seconds:
            self._prepare(scenario)
            with self._reader(scenario):
                self._seconds[name] = self._run(scenario)[0]
        outcome = self._kill(scenario, kill_after=share * self._seconds[name])
        if outcome == FINISHED:
            # The machine has become quicker since the command was timed.
            self._seconds[name] *= share
        return outcome

    def kill_at_commit(self, name: str, commit: int) -> str:
        """The same, but just after this commit, on a machine of any speed. The first is 1."""
        return self._kill(SCENARIOS[name], commit=commit)

    def _kill(self, scenario: Scenario, **moment: float) -> str:
        self._prepare(scenario)
        with self._reader(scenario):
            _, was_killed = self._run(scenario, **moment)
            left = {"log": "*.wal", "partial copy": f".verifdb-partial-*/{DATABASE}"}
            traces = [what for what, pattern in left.items() if any(self.work.glob(pattern))]
            loaded = self._prove(scenario) if (self.work / DATABASE).exists() else ()
            assert loaded[:2] == EARLIER[:2] or scenario.is_first_run, "earlier loads were lost"
            self._run(scenario)
        assert self._prove(scenario) == scenario.loaded, "the next run did not finish the work"
        litter = {each.name for each in self.work.iterdir() if each.suffix != ".backup"}
        litter |= {each.name for each in self.scratch.iterdir()}
        assert litter <= {DATABASE, "verifdb.toml", "board.csv"}, f"{litter} were left"
        if not was_killed:
            return FINISHED
        return f"{MET_A_WRITE} {' and a '.join(traces)}" if traces else "killed"

    def _prepare(self, scenario: Scenario) -> None:
        shutil.rmtree(self.work, ignore_errors=True)
        self.work.mkdir()
        (self.work / "verifdb.toml").write_text(CONFIG)
        if not scenario.is_first_run:
            shutil.copy(self.start.path, self.work / DATABASE)

    def _reader(self, scenario: Scenario):
        if not scenario.has_reader:
            return nullcontext()
        script = (
            f"import duckdb; c = duckdb.connect('{DATABASE}', read_only=True); print(); input()"
        )
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        reader = subprocess.Popen([sys.executable, "-u", "-c", script], cwd=self.work, **pipes)
        assert reader.stdout.readline(), reader.stderr.read()
        return reader

    def _start(self, scenario: Scenario, *arguments: str, commit: int = 0) -> subprocess.Popen:
        victim = ["-P", Path(__file__).with_name("victim.py"), str(commit)]
        package = self.release if scenario.is_next_release else Path(verifdb.__file__).parents[1]
        return subprocess.Popen(
            [
                sys.executable,
                *(victim if commit else ["-m", "verifdb"]),
                *arguments,
                "--db",
                DATABASE,
            ],
            cwd=self.work,
            env=os.environ | {"PYTHONPATH": str(package), "TMPDIR": str(self.scratch)},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )

    def _run(
        self, scenario: Scenario, kill_after: float | None = None, commit: int = 0
    ) -> tuple[float, bool]:
        """Gives the seconds from its taking the lock to its letting go, and if it was killed."""
        lock = self.work / f".{DATABASE}.lock"
        with self._start(scenario, *scenario.arguments, commit=commit) as process:
            while not lock.exists() and process.poll() is None:
                time.sleep(0.002)
            since = time.monotonic()
            if kill_after is not None:
                time.sleep(kill_after)
                process.kill()
            while lock.exists() and process.poll() is None:
                time.sleep(0.002)
            seconds = time.monotonic() - since
            errors = process.stderr.read()
        expected = ["e_bad.csv", "already undone"]
        if scenario.is_first_run:
            expected.append("There was no database")
        for line in errors.splitlines():
            assert line.startswith("Note") or any(each in line for each in expected), errors
        return seconds, process.returncode < 0

    def _prove(self, scenario: Scenario) -> tuple[str, ...]:
        """Gives the files that are in the database."""
        path = self.work / DATABASE
        with duckdb.connect() as connection:
            connection.execute(f"attach '{path}' as killed (read_only); use killed")
            files = connection.sql("select file from loads where undone_at is null order by id")
            loaded = tuple(Path(file).name for (file,) in files.fetchall())
            stored = connection.sql("""
                select model, site, valid_time::date, forecast from forecasts
                union all select '', site, valid_time::date, observed from observations""")
            values = {(model, site, day): value for model, site, day, value in stored.fetchall()}
            counts = connection.sql(
                "select model, hits, misses, false_alarms, correct_negatives from scores_overall"
            ).fetchall()
        expected = {key: value for name in loaded for key, value in self.values[name].items()}
        assert len(set(loaded)) == len(loaded), f"a file was loaded twice: {loaded}"
        assert values == expected, f"the values are not those of {loaded}"
        assert sorted(counts) == _counts(expected), f"the counts are not those of {loaded}"
        if scenario.is_next_release:
            with self._start(scenario, "check") as process:
                errors = process.stderr.read()
            assert process.returncode == 0, errors
        else:
            assert not (faults := [row for row in verifdb.open(path).check() if row["detail"]]), (
                faults
            )
        return loaded


def _write_files(folder: Path, sites: int) -> dict[str, dict]:
    """Each file's values by model, site and day. Observations have the model ''."""
    draw, files = random.Random(0), {}
    folder.mkdir()
    for name in EARLIER + LATER:
        model = "" if "gauges" in name or "fix" in name else name[2:-4]
        days = [date(2025, 1, 1) + timedelta(n) for n in range(0, 60, 7 if "fix" in name else 1)]
        keys = [(model, f"s{site}", day) for site in range(sites) for day in days]
        files[name] = {key: draw.choice((0, 0, 0.5, 1, 4)) for key in keys}
        lines = [
            f"{model},rain,{site},{day},{value}" for (_, site, day), value in files[name].items()
        ]
        if "bad" in name:
            lines.append(f"{model},rain,s0,{days[0]},77")
        header = f"model,variable,site,valid_time,{'forecast' if model else 'observed'}"
        (folder / name).write_text("\n".join([header, *lines]) + "\n")
    return files


def _counts(values: dict) -> list[tuple]:
    cells = Counter(
        (model, value >= 1, values["", site, day] >= 1)
        for (model, site, day), value in values.items()
        if model
    )
    order = ((True, True), (False, True), (True, False), (False, False))
    return [(m, *(cells[m, *cell] for cell in order)) for m in sorted({key[0] for key in cells})]


def make_kills(names: list[str], seed: int) -> Counter:
    """One kill in each of these scenarios. A command that outruns its kill is tried again."""
    draw, tally = random.Random(seed), Counter()
    with tempfile.TemporaryDirectory() as folder:
        rig = Rig(Path(folder))
        for name in names:
            outcome = FINISHED
            while outcome == FINISHED:
                share = draw.random()
                try:
                    outcome = rig.kill(name, share)
                except (AssertionError, duckdb.Error, verifdb.VerifdbError) as error:
                    outcome = f"FAILED: {error}"
                tally[name, outcome] += 1
                print(f"{name} at {share:.2f}: {outcome}", file=sys.stderr)
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="how many to make side by side")
    options = parser.parse_args()
    names, jobs = list(islice(cycle(SCENARIOS), options.kills)), range(options.jobs)
    shares = [names[len(names) * j // len(jobs) : len(names) * (j + 1) // len(jobs)] for j in jobs]
    with ProcessPoolExecutor(len(jobs), get_context("spawn")) as pool:
        tally = sum(
            pool.map(make_kills, shares, [options.seed * 1000 + j for j in jobs]), Counter()
        )
    for (name, outcome), times in sorted(tally.items()):
        print(f"{times:4}  {name}: {outcome}")
    failures = sum(times for (_, outcome), times in tally.items() if "FAILED" in outcome)
    met = sum(times for (_, outcome), times in tally.items() if outcome.startswith(MET_A_WRITE))
    print(f"{options.kills} kills, {met} met a write, {failures} failures")
    sys.exit(bool(failures) or not met)


if __name__ == "__main__":
    main()
