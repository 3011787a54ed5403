from pathlib import Path

import pytest

from verifdb.config import find_database, find_memory, find_wait, memory_bytes
from verifdb.errors import UsageError, VerifdbError


def test_an_option_goes_before_the_environment_and_that_before_the_file(
    write, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("VERIFDB_MEMORY", raising=False)
    assert (find_database(), find_memory(), find_wait()) == (Path("verif.duckdb"), "1200MB", None)
    write("verifdb.toml", "\ufeffdatabase = 'db/a.duckdb'", "memory = '3GB'", "wait = '2min'")
    assert (find_database(), find_memory(), find_wait()) == (Path("db/a.duckdb"), "3GB", 120)
    monkeypatch.setenv("VERIFDB_DB", "b.duckdb")
    monkeypatch.setenv("VERIFDB_MEMORY", "4GB")
    assert (find_database(), find_memory()) == (Path("b.duckdb"), "4GB")
    assert (find_database("c"), find_memory("5GB"), find_wait(0)) == (Path("c"), "5GB", 0)


def test_a_misspelt_database_key_never_leads_to_the_default(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("verifdb.toml", "databse = 'a.duckdb'")
    with pytest.raises(VerifdbError, match=r"no key 'databse'. Did you mean 'database'"):
        find_database()


def test_sizes():
    assert [*map(memory_bytes, ["500MB", "4g", "1.5 GiB"])] == [5 * 10**8, 4 * 10**9, 3 * 2**29]
    for wrong in ("4", "lots", "-1GB", "1KB", "1GB'; --"):
        with pytest.raises(UsageError):
            memory_bytes(wrong)
