import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from verifdb.loader.paths import expand_paths
from verifdb.readers import limits
from verifdb.readers.sources import SUFFIXES

CSV = b"date,obs\n" + b"2025-01-31,1\n" * 2000


def zipped(*members, **named):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (dict(members) | named).items():
            archive.writestr(name, data)
    return content.getvalue()


PACKERS = {
    "gz": gzip.compress,
    "bz2": lambda data: bz2.compress(data, 1),
    "xz": lzma.compress,
    "zip": lambda data: zipped(("in/../../a.csv", data), ("__MACOSX/._a.csv", "x"), ("in/", "")),
}


@pytest.mark.parametrize("suffix", PACKERS)
def test_each_compression_opens_alike(stage_any, refusal, monkeypatch, suffix):
    packed = PACKERS[suffix](CSV)
    result = stage_any(packed, f"Oslo.csv.{suffix}", path="{site}.csv")
    assert result.rows("observations", "site, value") == [("Oslo", 1)] * 2000
    assert "cut short" in refusal(packed[:-30])
    assert "damaged" in refusal(packed[:50] + bytes(8) + packed[58:])
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1000)
    monkeypatch.setattr(limits, "EXPANSION", 2)
    assert "times its size" in refusal(packed)


def test_a_member_is_chosen_by_name_or_by_fit(stage_any, refusal):
    archive = zipped(
        ("readme.html", "<html>"),
        ("data/rain.csv", "date,rain\n2025-01-31,1\n"),
        ("data/snow.csv.gz", gzip.compress(b"date,snow\n2025-01-31,2\n")),
    )
    by_fit = stage_any(archive, map="observed=snow")
    assert by_fit.rows("observations", "value") == [2]
    assert "Read 'data/snow.csv.gz'" in by_fit.said
    by_name = stage_any(archive, map="observed=*", table="rain*")
    assert by_name.rows("observations", "value") == [1]
    assert not by_name.staged.warnings
    assert "--table data/rain.csv" in refusal(archive, map="observed=*")
    assert "none has the columns" in refusal(archive, map="observed=hail")
    assert "holds no file" in refusal(zipped())


def test_a_folder_does_not_stand_for_its_archives_and_databases(tmp_path):
    for name in ("a.csv", "b.csv.gz", "c.csv.bz2", "d.csv.xz", "e.zip", "f.sqlite", "g.db"):
        (tmp_path / name).touch()
    assert [each.name for each in expand_paths([tmp_path], SUFFIXES)[0]] == ["a.csv", "b.csv.gz"]


def test_each_verif_file_of_an_archive_is_a_model(stage_any):
    text = "date leadtime fcst\n20250131 0 1\n"
    archive = zipped(("raw.txt", text), ("cal.txt", text))
    assert stage_any(archive, table="cal").rows("forecasts", "model") == ["cal"]
