"""Files past a limit are refused by a process that has little memory and little time."""

import gzip
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from verifdb.readers import limits

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")

SCRIPT = """
import resource, sys
from pathlib import Path
resource.setrlimit(resource.RLIMIT_DATA, (2**29, 2**29))
resource.setrlimit(resource.RLIMIT_FSIZE, (2**28, 2**28))
import duckdb
from verifdb.errors import InputError
from verifdb.readers.sources import find_format, open_source
from verifdb.readers.options import make_options
from verifdb.staging import Workspace

path = Path(sys.argv[1])
workspace = Workspace(duckdb.connect(config={"threads": 2}), path.parent)
try:
    source = open_source(path, path.name, workspace)
    find_format(source).read(source, make_options(), workspace)
except InputError as error:
    print(error)
"""
ROWS = "site,date,obs\n" + "a,2025-01-01,1\n" * 200


def endless_line(path):
    with path.open("w") as file:
        file.write(ROWS + "x" * 100_000)
        file.truncate(2**28)


def gzip_of_padding(path):
    path.write_bytes(gzip.compress(b" " * 2**24) * 640)


def sheet_with_a_far_cell(path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "site", 1
    book.save(path)


def workbook_of_padding(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * (limits.FREE_EXPANSION_BYTES + 1))


def huge_document(path):
    with path.open("w") as file:
        file.write('[{"site": "a"},' * 10_000)
        file.truncate(limits.JSON_BYTES + 1)


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (endless_line, "line 202: longer than the limit of 2,000,000"),
        (lambda path: path.write_text(ROWS + '"' + "a,b\n" * 10**6), "line 202: longer than"),
        (lambda path: path.write_text("site," * 100_000), "limit of 16,384 columns"),
        (lambda path: path.write_text("[" * 10**6), "limit of 32 levels"),
        (lambda path: path.write_text('{"a":' * 40 + "1" + "}" * 40), "limit of 32 levels"),
        (huge_document, "limit of 128 MiB"),
        (gzip_of_padding, "limit of 300 times"),
        (workbook_of_padding, "limit of 300 times"),
        (sheet_with_a_far_cell, "limit of 20,000,000 cells"),
    ],
)
def test_past_a_limit(tmp_path, write, message):
    write(path := tmp_path / "input")
    command = [sys.executable, "-c", SCRIPT, path]
    assert message in subprocess.check_output(command, text=True, timeout=60)
    for each in tmp_path.iterdir():
        each.unlink()


def test_a_column_for_each_of_many_sites_is_within_the_limits(stage_any):
    sites = range(2000)
    content = f"date,{','.join(f's{i}' for i in sites)}\n2025-01-01,{','.join(map(str, sites))}\n"
    found = stage_any(content, map="observed=s{site}").rows("observations", "site, value")
    assert found == [(str(i), i) for i in sites]
