import pytest

from verifdb.readers.tables import loading

HEAD = "model,site,valid_time,lead_hours,forecast"
FIRST, SECOND = "hres,New York,2025-01-31,24,1.5", "hres,Oslo,2025-02-01,48,-0.25"
CLEAN = f"{HEAD}\n{FIRST}\n{SECOND}\n"
QUOTED = "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines())
SPACED = CLEAN.replace("New York", '"New York"')

SAME = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed line ends": f"{HEAD}\r\n{FIRST}\n{SECOND}\r",
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": QUOTED.replace(".", ","),
    "aligned with spaces": SPACED.replace(",", "  \t ").replace("\n", "\n  "),
    "space after commas": CLEAN.replace(",", ", "),
    "spaces before quotes": QUOTED.replace(",", ",   "),
    "title": f"Model forecast by station and date\n\n{CLEAN}",
    "padded title": f"Report,,,,\n,,,,\n{CLEAN}".replace("\n", "\r\n"),
    "title with a quote": f'"Rain report\n{CLEAN}',
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "comments": f'# model, site, "date\n{HEAD}\n# a,b,c,d,e\n{FIRST}\n#\n{SECOND}\n# end',
    "header as a comment": f"# made by numpy\n# {CLEAN}",
    "empty rows": f"\n{HEAD}\n\n{FIRST}\n   \n,,,,\n{SECOND}\n,,,,\n\n\x1a",
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "trailing commas in rows only": f"{HEAD}\n{FIRST},,\n{SECOND},\n",
    "files joined with cat": f"{HEAD}\n{FIRST}\n{HEAD}\n{SECOND}\n",
    "synonyms": CLEAN.replace(HEAD, "MODEL ,Station,Date (UTC),Lead (h),fcst"),
    "line break in a header": CLEAN.replace("valid_time", '"valid\ntime"'),
    "row numbers from R": f"{HEAD}\n1,{FIRST}\n2,{SECOND}\n",
    "index from pandas": f",{HEAD}\n0,{FIRST}\n1,{SECOND}\n",
    "remarks": f'{HEAD},remarks\n{FIRST},"a,\n""b"""\n{SECOND},5" of snow\n',
}


@pytest.mark.parametrize("name", SAME)
def test_files_as_people_save_them(stage_any, name):
    result = stage_any(SAME[name])
    assert result.everything == stage_any(CLEAN).everything
    assert result.rows("forecasts", "site, value") == [("New York", 1.5), ("Oslo", -0.25)]
    assert not result.staged.warnings and not result.staged.missing


def test_a_comment_is_no_header_for_a_table_with_one_known_field(stage_any):
    result = stage_any("# station region list\nsite,terrain\nOslo,coast\n")
    assert result.rows("site_labels") == [("Oslo", "terrain", "coast")]


def test_a_row_that_is_commented_out_is_not_passed_over_silently(stage_any):
    result = stage_any(f'{HEAD}\n#{FIRST}\n"#2"{SECOND[4:]}\n')
    assert result.rows("forecasts", "model") == ["#2"]
    assert "line 2" in result.staged.warnings[0]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("hres,Oslo,2025-0", "has 3 fields, but the header has 5"),
        ("hres,Oslo,2025-02-02,24,1,5", "has 6 fields, but the header has 5"),
        ('hres,Oslo,2025-02-02,24,"1', "has a quote that is never closed"),
    ],
)
def test_a_broken_line(stage_any, refusal, line, cause):
    assert refusal(CLEAN + line).startswith(f"line 4: {line!r} {cause}")
    result = stage_any(CLEAN + line, skip_bad=True)
    assert result.everything == stage_any(CLEAN).everything
    assert result.staged.rejected.values == 1
    assert result.ask(result.staged.rejected.sql) == [(4, "", cause, line)]


@pytest.mark.parametrize("last", [SECOND, 'hres,Oslo"'])
def test_a_stray_quote_never_takes_other_lines_with_it(refusal, last):
    content = f'{HEAD}\nhres,"Bergen,2025-01-01,24,1\n{FIRST}\n{last}\n'
    assert refusal(content, skip_bad=True).startswith("line 2: a quote is")


@pytest.mark.parametrize(
    ("content", "line"),
    [
        (CLEAN, 4),
        (f"Title\n\n{CLEAN}", 6),
        (f"{CLEAN}\n\n", 6),
        (CLEAN.replace("New York", '"New\nYork"'), 5),
        (f"{CLEAN}# note\n", 5),
        (CLEAN.replace("\n", "\r"), 4),
    ],
)
def test_an_error_names_the_line_that_an_editor_shows(refusal, content, line):
    message = refusal(content + "hres,Oslo,2025-02-02,24,oops")
    assert message.startswith(f"line {line}, column 'forecast': 'oops' is not a number")


@pytest.mark.parametrize("tail", ["", "# the end\n"])
def test_positions_in_a_file_that_is_read_in_parallel(stage_any, tail):
    rows = 300_000 if not tail else 100_000
    padding = "x" * 100 if not tail else ""
    body = "".join(f"station{i % 7},2025-01-01,{i}.5,{padding}\n" for i in range(rows))
    result = stage_any(f"site,date,obs,remarks\n{body}{tail}")
    (batch,) = result.staged.batches
    assert result.ask(
        f"select count(*), count(distinct position - 4 * value) from ({batch.sql})"
    ) == [(rows, 1)]
    ((position,),) = result.ask(f"select position from ({batch.sql}) where value = 99000.5")
    assert result.staged.locate(position) == "line 99002, column 'obs'"


def test_a_header_alone_is_no_rows_and_a_warning(stage_any):
    result = stage_any(HEAD)
    assert result.rows("forecasts") == []
    assert "no rows" in result.staged.warnings[0]


def test_a_stated_delimiter(stage_any):
    assert (
        stage_any(CLEAN.replace(",", "~"), delimiter="~").everything == stage_any(CLEAN).everything
    )


@pytest.mark.parametrize("name", ["crlf", "decimal commas", "title", "trailing commas"])
def test_a_regular_file_is_not_split_in_python(stage_any, monkeypatch, name):
    monkeypatch.delattr(loading, "load_records")
    assert stage_any(SAME[name] + "\r\n" * (name == "crlf")).rows("forecasts", "value") == [
        1.5,
        -0.25,
    ]
