import os
import shutil
import subprocess
import sys

import pytest

from tests.rows import OBSERVATIONS
from verifdb import LoadError
from verifdb.loader.inputs import FileInput
from verifdb.loader.paths import expand_paths


def test_a_folder_gives_its_data_files_in_natural_order(write, tmp_path):
    wanted = [write(name) for name in ("a/v2.csv", "a/v10.CSV.gz", "b.parquet")]
    for other in ("README.md", ".hidden.csv", ".cache/c.csv", "~$open.xlsx"):
        write(other)
    assert expand_paths([tmp_path], {".csv", ".parquet", ".xlsx"}) == (wanted, {})


def test_a_glob_is_expanded_unless_it_is_a_files_very_name(write, tmp_path):
    plain, bracketed = write("a/f1.csv"), write("a/f[1].csv")
    assert expand_paths([bracketed], None)[0] == [bracketed]
    assert expand_paths([tmp_path / "**/f?.csv", plain], None)[0] == [plain]


def test_a_path_that_gives_nothing_says_why(tmp_path):
    _, faults = expand_paths([tmp_path, tmp_path / "*.csv", tmp_path / "a.csv"], {".csv"})
    causes = ["the folder holds no file", "no file matches", "there is no such file"]
    assert all(map(str.startswith, faults.values(), causes))
    assert len(faults) == 3


def test_a_file_that_grows_while_it_is_read_is_refused(db, write, monkeypatch):
    path = write("o.csv", OBSERVATIONS, "rain,A,2025-01-01,1")
    read = FileInput.job

    def read_then_append(*arguments, **options):
        job = read(*arguments, **options)
        path.write_text(path.read_text() + "rain,A,2025-01-02,1\n")
        return job

    monkeypatch.setattr(FileInput, "job", read_then_append)
    with pytest.raises(LoadError, match="changed while it was being read"):
        db.ingest(path)
    assert db.loads().rows == []


@pytest.mark.skipif(not shutil.which("setpriv"), reason="root needs setpriv to be refused a folder")
@pytest.mark.parametrize("files", ["in", "in/**/*.csv", "in/*/a.csv"])
def test_a_folder_that_cannot_be_read_is_an_error_and_the_rest_loads(db, write, tmp_path, files):
    for month in ("01", "02", "lost+found"):
        write(f"in/{month}/a.csv", "site,date,observed", "A,2025-01-01,1")
        (tmp_path / "in" / month).chmod(0o700 * (month == "01"))
    write("verifdb.toml", "settle = 0", f"source = [{{ files = '{files}' }}]")
    as_user = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] * (os.geteuid() == 0)
    for command in (["sync"], ["ingest", files]):
        call = [*as_user, sys.executable, "-m", "verifdb", *command, "--quiet"]
        done = subprocess.run(call, cwd=tmp_path, capture_output=True, text=True)
        assert (done.returncode, done.stderr.count("Error")) == (1, 1), done.stderr
        assert "in/02: the folder cannot be read" in done.stderr
    assert db.loads().column("new") == [1]
