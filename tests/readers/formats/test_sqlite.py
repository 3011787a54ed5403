import sqlite3
from contextlib import closing

import pytest

SCRIPT = """
    create table "gauge ""rows" (site, date, rain);
    create table stations (site, lat, lon);
    create view everything as select *, rain as obs from "gauge ""rows";
    insert into "gauge ""rows" values ('007', '2025-01-31', 0.1), (8.0, '2025-01-31', null);
    insert into stations values ('007', 60, 10)"""


@pytest.fixture
def file(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "a #1?.db")) as connection:
        connection.execute("pragma journal_mode = wal")
        connection.executescript(SCRIPT)
    return path


def test_a_table_is_read_and_the_file_is_left_as_it_was(stage_any, file):
    before = file.read_bytes()
    result = stage_any(file, map="observed=rain")
    assert result.rows("observations", "site, value") == [("007", 0.1), ("8", None)]
    assert stage_any(file, table="stations").rows("site_coordinates", "value") == [60, 10]
    assert file.read_bytes() == before
    assert [*file.parent.glob("*.db*")] == [file]


def test_what_cannot_be_read(refusal, file):
    assert "several tables" in refusal(file)
    assert "no table 'everything'" in refusal(file, table="everything")
    assert "cannot be read" in refusal(file.read_bytes()[:5000], map="observed=rain")
    with closing(sqlite3.connect(file)) as writer:
        writer.executescript("insert into stations values ('9', 61, 11)")
        assert "being written" in refusal(file, table="stations")
