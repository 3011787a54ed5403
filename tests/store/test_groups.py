"""Many tiny files in one command share a transaction, and must land as they would one by one."""

import random
from collections import Counter

import pytest

from verifdb import LoadError, access
from verifdb.loader.inputs import inputs_from
from verifdb.loader.run import Loader
from verifdb.observer import Observer
from verifdb.readers.options import make_options

SAID = "model,variable,site,valid_time,lead_hours,units,forecast"
SEEN = "variable,site,valid_time,units,observed"
CHANCES = "model,event,site,valid_time,lead_hours,probability"
COUNTS = "model,event,valid_time,hits,misses,false_alarms,correct_negatives"
SITES = [f"s{each}" for each in range(8)]
# Each variable's spellings, their units, and whether they are its event.
VALUES = {
    "rain>=1": [("0", "mm", False), ("1", "mm", True), ("0.1", "cm", True), ("0.05", "cm", False)],
    "fog": [("yes", "", True), ("no", "", False)],
    "sky==dull": [(word, "", word == "dull") for word in ("dull", "fair", "mixed")],
}


def nights(draw, write):
    """Files that correct one another, each with the yes or no that it gives to each key."""
    for number in range(16):
        event = draw.choice([*VALUES])
        variable = event.split(">")[0].split("=")[0]
        model = draw.choice([None, None, "a", "b", "chance"])
        day, lines, gives = f"2025-01-3{draw.randint(0, 1)}", [], {}
        for site in draw.sample(SITES, 7):
            text, units, is_yes = draw.choice(VALUES[event])
            gives[model, event, site, day] = is_yes
            lines.append(
                {
                    None: f"{variable},{site},{day},{units},{text}",
                    "chance": f"{model},{event},{site},{day},24,{0.7 if is_yes else 0.2}",
                }.get(model, f"{model},{variable},{site},{day},24,{units},{text}")
            )
        header = {None: SEEN, "chance": CHANCES}.get(model, SAID)
        yield write(f"{number:02}.csv", header, *lines), gives


def recount(files):
    known = {key: is_yes for _, gives in files for key, is_yes in gives.items()}
    cells = Counter(
        (model, event, is_yes, known[None, event, *case])
        for (model, event, *case), is_yes in ((key, known[key]) for key in known if key[0])
        if (None, event, *case) in known
    )
    outcomes = ((True, True), (False, True), (True, False), (False, False))
    return {key[:2]: tuple(cells[*key[:2], *each] for each in outcomes) for key in cells}


def kept(db):
    rows = db.sql(
        "select model, event, hits, misses, false_alarms, correct_negatives from scores_overall "
        "where region = 'all' and event != 'gale'"
    ).rows
    return {row[:2]: row[2:] for row in rows}


def test_corrections_and_bad_files_in_a_group_give_the_recount(db, write):
    draw = random.Random(0)
    db.set_variable("rain", units="mm")
    db.add_events(*VALUES)
    files = list(nights(draw, write))
    paths = [path for path, _ in files]
    others = [
        write("twice.csv", SEEN, "rain,new,2025-01-30,mm,1", "rain,new,2025-01-30,mm,2"),
        write("amount.csv", SEEN, "fog,s1,2025-01-30,,5"),
        write("counts.csv", COUNTS, "a,gale,2025-01-30,1,2,3,4"),
        write("recounts.csv", COUNTS, "a,gale,2025-01-30,4,3,2,1"),
        write("regions.csv", "site,region", "s1,north", "s2,north"),
    ]
    paths[12:12] = others
    with pytest.raises(LoadError) as refusal:
        db.ingest(paths)
    loads = {each.file: each for each in refusal.value.loads}
    assert [name for name in loads if loads[name].error] == [*map(str, others[:2])]
    assert kept(db) == recount(files)
    assert db.sql("select hits from scores_overall where event = 'gale'").rows == [(4,)]
    known = set()
    for path, gives in files:
        assert (loads[str(path)].new, loads[str(path)].read) == (len(gives.keys() - known), 7)
        known |= gives.keys()
    db.set_variable("rain", units="inch")
    for path, _ in (files.pop(draw.randrange(len(files))) for _ in range(2)):
        db.undo(loads[str(path)].id)
    db.set_variable("rain", units="mm")
    assert kept(db) == recount(files)
    assert set(db.check().column("status")) == {"ok"}


def test_a_probability_repeated_with_noise_keeps_the_counts_true(db, write):
    db.ingest(write("seen.csv", SEEN, "rain,s1,2025-01-30,mm,2"))
    for name, chance in (("text", 0.3), ("widened", 0.30000001192092896)):
        (load,) = db.ingest(write(f"{name}.csv", CHANCES, f"m,rain>=1,s1,2025-01-30,24,{chance}"))
    assert load.unchanged == 1
    assert set(db.check().column("status")) == {"ok"}


def test_the_settings_for_tiny_files_do_not_outlive_an_error(db, write, monkeypatch):
    def failing(session, *_):
        session.run("select error('a failure that ends the transaction')")

    monkeypatch.setattr("verifdb.loader.run.store_load", failing)
    files = [write(f"{n}.csv", "site,date,observed", f"A,2025-01-01,{n}") for n in range(10)]
    with access.writing(access.Location(db.path, None, None, Observer())) as connection:
        settings = "select current_setting('threads'), current_setting('disabled_optimizers')"
        before = connection.execute(settings).fetchall()
        loader = Loader(connection, access.Location(db.path, None, None, Observer()), Observer())
        assert {each.status for each in loader.load(inputs_from(files, make_options()))} == {
            "failed"
        }
        assert connection.execute(settings).fetchall() == before
