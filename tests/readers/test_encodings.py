import pytest


def table(*sites):
    return "site,date,obs\n" + "".join(f"{site},2025-01-31,1.5\n" for site in sites)


@pytest.mark.parametrize(
    ("encoding", "sites"),
    [
        *[(name, ["Tromsø", "北京"]) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")],
        ("cp1252", ["Zürich", "São João", "Å", "L’Aquila", "Besançon"]),
        ("gb18030", ["北京", "上海"]),
        ("gb18030", ["深圳"]),
    ],
)
def test_an_encoding_that_the_bytes_prove(stage_any, encoding, sites):
    assert stage_any(table(*sites).encode(encoding)).rows("observations", "site") == sites


@pytest.mark.parametrize(
    ("encoding", "site"),
    [("cp1251", "Москва"), ("cp1250", "Łódź"), ("cp949", "서울"), ("cp932", "東京")],
)
def test_an_encoding_that_cannot_be_told_needs_the_option(stage_any, refusal, encoding, site):
    content = table("Oslo", site).encode(encoding)
    message = refusal(content)
    assert message.startswith("line 3:") and "--encoding" in message and site in message
    assert stage_any(content, encoding=encoding).rows("observations", "site") == ["Oslo", site]


def test_one_stray_byte_does_not_garble_a_utf8_file(refusal):
    assert "cannot be told" in refusal(table("Zürich").encode() + b"Malm\xf6,2025-01-31,1\n")


def test_a_foreign_name_far_down_the_file(stage_any):
    sites = [f"s{i}" for i in range(20_000)] + ["Malmö"]
    assert stage_any(table(*sites).encode("cp1252")).rows("observations", "site") == sites


def test_a_wrong_stated_encoding_names_the_line(refusal):
    message = refusal(table("Oslo", "Malmö").encode("cp1252"), encoding="utf-8")
    assert message.startswith("line 3: the text is not valid utf-8")
