import gzip

import pytest

TABLE = b"date,obs\n" + b"".join(b"2025-01-%02d,%d.5\n" % (day, day) for day in range(1, 29))


def test_gzip_is_told_by_its_content_and_left_out_of_the_name(stage_any):
    plain = stage_any(TABLE, "Oslo.csv", path="{site}.csv").everything
    assert stage_any(gzip.compress(TABLE), "Oslo.csv.GZ", path="{site}.csv").everything == plain
    assert stage_any(gzip.compress(TABLE), "Oslo.csv", path="{site}.csv").everything == plain
    assert stage_any(TABLE, "Oslo.csv.gz", path="{site}.csv").everything == plain


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\n\n", "holds no table"),
        (gzip.compress(TABLE)[:-20], "cut short"),
        (gzip.compress(TABLE)[:-8] + bytes(8), "damaged"),
        (bytes(range(256)) * 4, "neither text nor"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old Excel file"),
        (b"<!DOCTYPE html>\n<title>404</title>", "web page"),
    ],
    ids=range(7),
)
def test_a_file_that_holds_no_table(refusal, content, message):
    assert message in refusal(content)


def test_a_file_that_is_not_there(refusal, tmp_path):
    assert "No such file" in refusal(tmp_path / "gone.csv")


@pytest.mark.parametrize("name", ["a[1].csv", "a*.csv", "it's?.csv", "c0=x/a.csv", "\udce9.csv"])
def test_a_name_is_no_wildcard(stage_any, tmp_path, name):
    path = tmp_path / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(TABLE)
    (tmp_path / "a1.csv").write_text("date,obs\n2020-01-01,7\n")
    assert stage_any(path).everything == stage_any(TABLE).everything
