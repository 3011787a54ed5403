"""What a release has made public stays, and nothing becomes public by accident.

`public_surface.txt` has a line for each name. Add lines, and never remove one.
"""

import inspect
import re
import typing
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest

import verifdb
from tests.cli.commands import commands
from tests.fixtures.formats import everything_file  # noqa: F401
from verifdb.families.cases import CaseOptions
from verifdb.families.probabilities.cutoffs import CutoffOptions
from verifdb.grids.options import GridOptions
from verifdb.loads import loads_table
from verifdb.query.selection import SelectionOptions
from verifdb.readers.options import IngestOptions
from verifdb.report import ReportOptions
from verifdb.schema.definitions import definitions

RELEASED = Path(__file__).with_name("public_surface.txt")
DOCS = Path(__file__).parents[1] / "docs"
PUBLIC_SQL = {
    name: each for name, each in definitions().items() if not each.comment.startswith("Internal")
}


def command_line():
    for name, command in commands().items():
        spellings = (each for option in command.params for each in option.opts)
        yield f"command {name}", [each for each in spellings if each.startswith("-")]


def python():
    def parameters(function):
        return [name for name in inspect.signature(function).parameters if name[0] != "_"]

    for name in verifdb.__all__:
        thing = getattr(verifdb, name)
        if not inspect.isclass(thing):
            yield f"python {name}", parameters(thing) if callable(thing) else []
            continue
        yield f"python {name}", [each.name for each in fields(thing)] if is_dataclass(thing) else []
        for member, value in vars(thing).items():
            if member[0] != "_" and (callable(value) or isinstance(value, property)):
                yield f"python {name}.{member}", parameters(value)[1:] if callable(value) else []
    selection = typing.get_type_hints(SelectionOptions).keys()
    yield "keywords of a selection", [*selection]
    extended = {"cases": CaseOptions, "cutoffs": CutoffOptions, "report": ReportOptions}
    for name, more in extended.items():
        yield f"keywords of {name}", sorted(more.__optional_keys__ - selection)
    yield "keywords of ingest", [each.name for each in fields(IngestOptions)]
    yield "keywords of grid", sorted(each.name for each in fields(GridOptions))


def sql(db):
    for name, each in PUBLIC_SQL.items():
        if each.kind == "view":
            yield f"view {name}", db.sql(f"describe {name}").column("column_name")
        else:
            arguments = re.search(rf"macro {name}\((.*?)\)\s+as\b", each.code, re.DOTALL)[1]
            yield f"macro {name}", re.findall(r"(?:^|,)\s*(\w+)", arguments)
    yield "table loads", db.sql("describe loads").column("column_name")


def outputs(db):
    events = db.events()
    event, cut = (
        next(
            row["event"] for row in events if row["kind"] == kind and row["tracked_by"] == "request"
        )
        for kind in ("threshold", "categories")
    )
    one, other, *_ = db.leaderboard(event, sample="own").column("model")
    tables = {
        "leaderboard": db.leaderboard(event, by="lead", scores=["all", "brier", "bss", "roc_area"]),
        "leaderboard --ci": db.leaderboard(event, ci=True),
        "leaderboard --categories": db.leaderboard(categories=cut),
        "leaderboard --score fss": db.leaderboard(score="fss", by="window"),
        "leaderboard --variable": db.leaderboard(variable="hail", scores="all"),
        "table ranks": db.table("ranks", variable="hail"),
        "leaderboard macro": db.sql(f"from leaderboard('{event}')"),
        "compare": db.compare(one, other, event=event),
        "cases": db.cases(event=event),
        "cases --categories": db.cases(categories=cut),
        "cutoffs": db.cutoffs(event=event),
        "table categories": db.table("categories", categories=cut),
        **{
            f"table {kind}": db.table(kind, event=event) for kind in ("reliability", "roc", "value")
        },
        "score": verifdb.score(hits=1, misses=1, false_alarms=1, correct_negatives=1),
        "ingest": loads_table([]),
        **{
            name: getattr(db, name)()
            for name in (
                "status",
                "loads",
                "events",
                "models",
                "variables",
                "sites",
                "regions",
                "check",
            )
        },
    }
    return [(f"columns of {name}", table.columns) for name, table in tables.items()]


@pytest.fixture(scope="module")
def surface(everything_file):  # noqa: F811
    db = verifdb.open(everything_file)
    return dict([*command_line(), *python(), *sql(db), *outputs(db)])


def names_in(surface):
    return {(thing, part) for thing, parts in surface.items() for part in ("", *parts)}


def released():
    lines = (line.partition(":") for line in RELEASED.read_text("utf-8").splitlines())
    return {thing: parts.split() for thing, _, parts in lines}


def test_nothing_released_is_gone(surface):
    assert names_in(released()) - names_in(surface) == set()


def test_arguments_and_columns_keep_their_order(surface):
    for thing, parts in released().items():
        if thing.startswith(("macro", "view", "columns")):
            assert [each for each in surface[thing] if each in parts] == parts, thing


def test_whatever_is_public_is_listed(surface):
    assert names_in(surface) - names_in(released()) == set()


def test_whatever_is_public_is_in_the_docs():
    pages = "".join(page.read_text("utf-8") for page in DOCS.glob("*.md"))
    methods = [name for name in vars(verifdb.Database) if name[0] != "_"]
    names = [*PUBLIC_SQL, *verifdb.__all__, *methods]
    assert [name for name in names if not re.search(rf"[`.]{name}[`(]", pages)] == []
