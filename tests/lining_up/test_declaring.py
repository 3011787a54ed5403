"""The same declarations by command, in verifdb.toml and through a Parquet backup."""

import duckdb
import pytest

import verifdb
from tests.lining_up.rows import SAID, SEEN, at

COMMANDS = (
    "variable set t --within 10min --valid-range -60,60",
    "variable set r --period 3h",
    "variable derive six --from r --sum 6h",
    "variable derive half --from six --from r --sum 12h",
    "variable derive tmin --from t --min 24h --ending 06:00 --timezone Europe/Oslo --max-gap 1d "
    "--stamp date",
    "site alias Oslo 018700",
)
TOML = """
settle = 0
source = [{ files = "in" }]
aliases = { Oslo = "018700" }

[variables]
half = { from = ["six", "r"], sum = "12h" }
six = { from = "r", sum = "6h" }
r = { period = "3h" }
t = { within = "10min", valid_range = [-60, 60] }

[variables.tmin]
from = "t"
min = "24h"
ending = 06:00:00
timezone = "Europe/Oslo"
max-gap = "1d"
stamp = "date"
"""


def contents(db):
    views = ("pairs", "site_aliases", "gross_errors")
    queries = (
        f"select columns(lambda c: c != 'load_id') from {each} order by all" for each in views
    )
    return db.variables().rows, [db.sql(each).rows for each in queries]


@pytest.mark.filterwarnings("ignore:There was no database")
def test_every_way_of_declaring_gives_the_same(db, write, run, tmp_path):
    hours = (3, 6, 9, 12)
    write(
        "in/f.csv",
        f"{SAID},variable",
        *(f"m,Oslo,{at('00:00')},{h},1,{v}" for h in hours for v in "rt"),
    )
    seen = [f"018700,{at(f'{hour:02}:00')},2,r" for hour in hours]
    write(
        "in/o.csv",
        f"{SEEN},variable",
        *seen,
        f"018700,{at('05:55')},1,t",
        f"018700,{at('09:00')},77,t",
    )
    db.ingest(tmp_path / "in")
    for command in COMMANDS:
        assert run(*command.split()).stderr == ""
    assert set(db.sql("from pairs").column("variable")) == {"r", "t", "six", "half", "tmin"}
    assert "--from six --from r --sum 12h" in run("variable", "list", "--format", "csv").stdout
    assert "Oslo,018700" in run("site", "list", "--format", "csv").stdout

    config = write("verifdb.toml", "database = 'synced.duckdb'", TOML)
    verifdb.sync(config)
    assert contents(verifdb.open(tmp_path / "synced.duckdb")) == contents(db)
    assert "Declared" not in run("sync").stderr

    db.backup(tmp_path / "out", parquet=True)
    written = duckdb.sql(
        f"select distinct variable, site from '{tmp_path}/out/observations.parquet'"
    )
    assert sorted(written.fetchall()) == [("r", "018700"), ("t", "018700")]
    verifdb.sync(tmp_path / "out/verifdb.toml")
    assert contents(verifdb.open(tmp_path / "out/verif.duckdb")) == contents(db)
