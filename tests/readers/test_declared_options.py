"""Each option of `ingest` and `grid` is declared once, and all else agrees with the declaration."""

import json
import subprocess
import sys
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests import remake_keywords
from tests.cli.commands import commands
from tests.readers.samples import TABLE, WRITERS
from verifdb.grids.options import GridOptions, make_grid_options
from verifdb.options import declared, stated_options
from verifdb.readers import sources
from verifdb.readers.options import IngestOptions, make_options
from verifdb.readers.sources import find_format, open_source
from verifdb.readers.tables.frames import stage_frame
from verifdb.staging import KnownSite

# Looked at only to refuse it, or to hand the file to the reader of text.
NOT_USED = {"frame": {"path"}, "verif text": {"map"}}


def test_the_samples_and_the_declarations_name_the_real_formats():
    assert {each.name for each in sources._formats()} == set(WRITERS)
    named = {name for each in declared(IngestOptions).values() for name in each.formats or ()}
    assert named == {*WRITERS, "frame"}


@pytest.mark.parametrize("name", [*WRITERS, "frame"])
def test_a_format_reads_exactly_the_options_declared_for_it(name, workspace, tmp_path):
    # The store applies these, whatever the format.
    read = {"on_duplicate", "round_issue"}

    class Watched(IngestOptions):
        def __getattribute__(self, attribute):
            read.add(attribute)
            return super().__getattribute__(attribute)

    if name == "frame":
        stage_frame(TABLE, Watched(skip_bad=True), workspace)
    else:
        WRITERS[name](path := tmp_path / "model.data")
        workspace.sites = [KnownSite("a", 41, -4)]
        source = open_source(path, str(path), workspace)
        assert find_format(source).name == name
        find_format(source).read(source, Watched(skip_bad=True), workspace)
    options = declared(IngestOptions)
    meant = {key for key, each in options.items() if each.formats is None or name in each.formats}
    assert (read & set(options)) - NOT_USED.get(name, set()) == meant


@pytest.mark.parametrize(("name", "options"), [("ingest", IngestOptions), ("grid", GridOptions)])
def test_the_command_line_follows_the_declarations(name, options):
    shown = {each.name: (each.opts, each.help) for each in commands()[name].params}
    for key, each in declared(options).items():
        assert shown[key] == ([each.flag], each.help)


def test_the_list_of_commands_imports_no_reader():
    script = (
        "import atexit, sys; from verifdb.cli import main;"
        "atexit.register(lambda: print(*sys.modules)); main()"
    )
    shown = subprocess.check_output([sys.executable, "-c", script, "--help"], text=True).split()
    assert "ingest" in shown
    assert not {"verifdb.options", "verifdb.readers", "verifdb.grids", "numpy"} & set(shown)


def test_the_typed_keywords_are_up_to_date():
    remedy = "Run: python -m tests.remake_keywords"
    assert remake_keywords.FILE.read_text("utf-8") == remake_keywords.keywords_text(), remedy


def test_mypy_checks_the_keywords(tmp_path, pytestconfig):
    calls = [
        "db.ingest('a', 'b', set={'lead_hours': 24}, map=[('site', 'id')], missing=-9, sheet=None)",
        "db.ingest('a', allow=np.array([-99.0]), missing=(x for x in 'ab'), trace=np.float32(1))",
        "db.grid('a', observed='b', events={'>1'}, windows=range(1, 9, 2), regions={'n': [1, 2]})",
        "db.ingest('a', timzone='UTC')  # wrong",
        "db.ingest('a', timezone=1)  # wrong",
        "db.ingest('a', skip_bad='yes')  # wrong",
        "db.grid('a', observed='b', events='>1', window=3)  # wrong",
        "db.grid('a', observed='b', events='>1', workers='4')  # wrong",
    ]
    lines = ["import numpy as np, verifdb", "db = verifdb.open()", *calls]
    (program := tmp_path / "program.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "--output=json", program]
    done = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True)
    refused = {lines[json.loads(error)["line"] - 1] for error in done.stdout.splitlines()}
    assert refused == {call for call in calls if call.endswith("# wrong")}, done.stderr


@pytest.mark.parametrize("kind", [tuple, set, frozenset, iter, np.array, pd.Series, xr.DataArray])
def test_several_values_come_in_any_collection(kind):
    for make, lists in {
        make_options: {
            "set": ["model=a", "site=b"], "map": ["forecast=a", "observed=b"],
            "missing": ["-", "x"], "allow": [-99.9, -999.0],
        },
        make_grid_options: {
            "events": ["a>1", "a>2"], "windows": [3, 9], "set": ["model=a", "units=mm"],
            "regions": ["north=50,60,0,9", "south=0,9,0,9"],
        },
    }.items():  # fmt: skip
        assert make(**{key: kind(each) for key, each in lists.items()}) == make(**lists)


def test_a_set_gives_the_same_load_in_every_process(db):
    table = pd.DataFrame({"site": ["a"], "date": "2025-01-31", "observed": 1.0})
    db.ingest(table, missing=set("abcdefgh"))
    (stored,) = db.sql("select options from loads").column("options")
    assert json.loads(stored) == {"missing": list("abcdefgh")}


def test_numpy_values_are_taken_as_they_are_written():
    assert make_options(
        set={"lead_hours": np.int64(24), "valid_time": np.datetime64("2025-01-31T06", "ns")},
        map=np.array([["forecast", "a"], ["observed", "b"]]),
        missing=np.float32([-999.9]), allow=np.array(-99), trace=np.float32(0.1),
        sheet=np.int8(2), percent=np.True_, timezone=np.str_("UTC"),
    ) == make_options(
        set={"lead_hours": 24, "valid_time": datetime(2025, 1, 31, 6)},
        map=["forecast=a", "observed=b"],
        missing=-999.9, allow=-99, trace=0.1, sheet=2, percent=True, timezone="UTC",
    )  # fmt: skip
    assert make_grid_options(
        events=">1", windows=np.int64(3), workers=np.int32(2), area_weights=np.True_,
        regions={"north": np.float32([50.1, 60, 0, 9])},
    ) == make_grid_options(
        events=">1", windows=3, workers=2, area_weights=True, regions="north=50.1,60,0,9"
    )  # fmt: skip


def test_a_load_is_stored_under_the_released_form_of_its_options():
    """Were this text to change, the files that a release loaded would all be loaded again."""
    options = make_options(
        set=["site=a", "model=b"], map="forecast=f", path="{units}.csv", missing=[-9, "x"],
        allow=-99, timezone="europe/oslo", date_format="EXCEL", encoding="latin1", delimiter="tab",
        decimal="comma", trace="0.1", sheet=2, percent=True, on_duplicate="LAST", skip_bad=True,
        field="tp", interpolate="nearest", accumulate=12,
    )  # fmt: skip
    assert json.dumps(stated_options(options), sort_keys=True) == (
        '{"accumulate": "12", "allow": [-99.0], "date_format": "excel", "decimal": ",", '
        '"delimiter": "\\t", "encoding": "iso8859-1", "field": "tp", "interpolate": "nearest", '
        '"map": [["forecast", "f"]], "missing": ["-9", "x"], "on_duplicate": "last", '
        '"path": "{units}.csv", "percent": true, "set": {"model": "b", "site": "a"}, '
        '"sheet": "2", "skip_bad": true, "timezone": "Europe/Oslo", "trace": 0.1}'
    )
    assert stated_options(make_options(set=[], on_duplicate="error", percent=False)) == {}
