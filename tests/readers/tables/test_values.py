import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from verifdb.errors import InputError

COUNTS = "model,event,hits,misses,false_alarms,correct_negatives\n"


def column(*cells):
    return "site;date;obs\n" + "".join(f"s{i};2025-01-31;{cell}\n" for i, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        (["1e2", " +.5 ", "−3", "１２", "1.5D+01"], {}, [100, 0.5, -3, 12, 15]),
        (["1", "", "NA", "n/a", "NaN", "null", "None", "-", "M"], {}, [1] + [None] * 8),
        (["0,5", "1.234,5", "1 234,5", "1,234", "1.234"], {}, [0.5, 1234.5, 1234.5, 1.234, 1234]),
        (["0.5", "1,234", "1,234,567"], {}, [0.5, 1234, 1234567]),
        (["1,234"], {"decimal": ","}, [1.234]),
        (["1,234"], {"decimal": "."}, [1234]),
        (["1.5", "T", "trace"], {}, [1.5, 0, 0]),
        (["1.5", "T"], {"trace": 0.01}, [1.5, 0.01]),
        (["1", "-999.0", "−999", "x"], {"missing": [-999, "x"]}, [1, None, None, None]),
        (["0,5", "-99,9"], {"missing": "-99,9"}, [0.5, None]),
        (["1", "9.969209968386869e36", "inf"], {"missing": ["9.97e36", "inf"]}, [1, None, None]),
        (["1", "-999"], {"allow": -999}, [1, -999]),
        (["1003.2", "999.9", "999"], {}, [1003.2, 999.9, 999]),
        (["0", "1"], {}, [0, 1]),
    ],
)
def test_numbers(stage_any, cells, options, values):
    result = stage_any(column(*cells), **options)
    assert result.rows("observations", "value, word") == [(value, None) for value in values]
    assert not result.staged.yes_no_variables and not result.staged.warnings


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1", "abc"], "'abc' is not a number"),
        (["1", "<0.1"], "is not a number"),
        (["1", "5²"], "is not a number"),
        (["above", "12 mm"], "is not a number"),
        (["true", "ture"], "is not a number"),
        (["1", "1,234"], "--decimal comma or --decimal point"),
        (["1.5", "2,5"], "does not fit the decimal point"),
        (["2.5", "no"], "is yes or no, but"),
        (["1", "-inf"], "is infinite"),
        (["1", "1e300"], "too large"),
        (["0,5", "−1e999"], "is infinite"),
        (["1", "-999"], "add --missing=-999."),
        (["1", "−9999"], "add --missing=-9999."),
        (["0,5", "-999,9"], "add --missing=-999.9."),
        (["1", "9.97e36"], "add --missing=9.97e+36."),
        (["12.5", "9999"], "add --missing=9999."),
        (["0", "-99"], "add --missing=-99."),
    ],
)
def test_what_must_not_count_as_a_value(stage_any, refusal, cells, message):
    found = refusal(column(*cells))
    assert found.startswith("line 3, column 'obs': ") and message in found
    result = stage_any(column(*cells), skip_bad=True)
    assert result.rows("observations", "site") == ["s0"]
    assert result.staged.rejected.values == 1


@pytest.mark.parametrize("cells", [("0.5", "1,234"), ("0,5", "1.234")])
def test_thousands_that_nothing_else_bears_out_are_spoken_of(stage_any, cells):
    result = stage_any(column(*cells))
    assert result.rows("observations", "value") == [0.5, 1234]
    assert "between thousands" in result.staged.warnings[0]


def test_a_doubtful_sentinel_and_a_trace_are_spoken_of(stage_any):
    assert "--missing=-99" in stage_any(column("-35", "-99")).staged.warnings[0]
    assert "'T', a trace, as 0" in stage_any(column("1", "T")).said


@pytest.mark.parametrize("cells", [("TRUE", "false"), ("Yes", "no"), ("T", "F"), ("1", "no")])
def test_yes_and_no(stage_any, cells):
    result = stage_any(column(*cells, "NA"), set="variable=fog")
    assert result.rows("observations", "value") == [1, 0, None]
    assert result.staged.yes_no_variables == {"fog"}


def test_each_variable_is_judged_by_itself(stage_any):
    rows = ["rain,1.5,None", "fog,yes,0", "danger,High,None", "danger,no,NA"]
    result = stage_any(
        "variable,forecast,observed\n" + "\n".join(rows), set=["model=m", "valid_time=2025-01-31"]
    )
    assert result.rows("forecasts", "value, word") == [
        (1.5, None), (1, None), (None, "high"), (None, "no"),
    ]  # fmt: skip
    assert result.rows("observations", "value, word") == [
        (None, None), (0, None), (None, "none"), (None, None),
    ]  # fmt: skip
    assert result.staged.yes_no_variables == {"fog"}


def test_a_column_of_text_beside_numbers_is_no_words(refusal):
    content = "date,a,b\n2025-01-31,1.5,failed\n"
    assert "column 'b': 'failed' is not a number" in refusal(content, map="forecast={model}")


def test_many_different_spellings(stage_any):
    result = stage_any(column(*(f"{i},000.5" for i in range(1, 40))))
    assert result.rows("observations", "value") == [i * 1000 + 0.5 for i in range(1, 40)]


def test_probabilities(stage_any, refusal):
    def table(*cells):
        return column(*cells).replace("obs", "probability")

    given = {"set": ["model=m", "event=rain>=1"]}
    for cells, percent in ((["0.14", "7%"], False), (["14", "7 %"], True)):
        result = stage_any(table(*cells), percent=percent, **given)
        assert result.rows("probabilities", "value") == [0.14, 0.07]
    assert "add --percent" in refusal(table("0", "14"), **given)
    assert "from 0 to 100" in refusal(table("101"), percent=True, **given)
    assert "from 0 to 1" in refusal(table("-0.1"), **given)
    assert "leave out --percent" in stage_any(table("0.3"), percent=True, **given).said


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("m,x,1,2,-3,4", "column 'false_alarms': '-3' is a negative count"),
        ("m,x,1,,3,4", "column 'misses': an empty cell gives no misses"),
        ("m,x,1,2,3,2.680", "--decimal comma"),
        ("m,x>=,1,2,3,4", "'x>=' is not an event"),
        ("m,x,yes,2,3,4", "is not a number"),
    ],
)
def test_faulty_counts(refusal, row, message):
    assert message in refusal(COUNTS + row)


def test_a_row_of_totals_is_spoken_of(stage_any):
    assert "row of totals" in stage_any(COUNTS + "m,x,1,2,3,4\nTotal,x,1,2,3,4").staged.warnings[0]


def test_skip_bad_accounts_for_every_value(stage_any):
    content = (
        "site,date,obs,a,b\n"
        "Oslo,2025-01-01,1,x,\n"
        "Oslo,soon,1,2,3\n"
        "\n"
        ",2025-01-03,,,\n"
        "Oslo,2025-01-04,1\n"
        "Oslo,2025-01-05,-999,5,6\n"
    )
    result = stage_any(content, map="forecast={model}", skip_bad=True)
    assert result.rows("forecasts", "value") == [None, 5, 6]
    assert result.rows("observations", "value") == [1]
    assert (result.staged.missing, result.staged.rejected.values) == (3, 8)
    assert sorted(result.ask(result.staged.rejected.sql)) == [
        (2, "a", "is not a number", "x"),
        (3, "date", "is not a date", "soon"),
        (6, "", "has 3 fields, but the header has 5", "Oslo,2025-01-04,1"),
        (7, "obs", "looks like a code for a missing value", "-999"),
    ]


CELLS = ["", "1", "0,5", "2.5", "1,234", "-999", "NA", "T", "yes", "low", "inf", "2025-01-31",
         "13/01/2025", "a'b", "#x", "1e400", "-1", " "]  # fmt: skip


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.lists(st.sampled_from(CELLS), min_size=5, max_size=5), min_size=1, max_size=4))
def test_any_cells_are_staged_missing_or_rejected(stage_any, rows):
    rows = [["m", *row] for row in rows]
    content = "model;site;date;lead;forecast;obs\n" + "\n".join(map(";".join, rows))
    with pytest.raises(InputError):
        stage_any(content + "\nm;a;never;1;1;1")
    result = stage_any(content, skip_bad=True)
    staged = result.rows("forecasts", "value") + result.rows("observations", "value")
    rejected = result.staged.rejected.values if result.staged.rejected else 0
    assert len(staged) + result.staged.missing + rejected == 2 * len(rows)
    assert all(value is None or -999 < value < 1e20 for value in staged)


def test_a_factor_scales_amounts_and_not_codes_or_yes_and_no(stage_any):
    content = "variable,date,obs\nrain,2025-01-30,3\nrain,2025-01-31,-9999\nfog,2025-01-31,yes\n"
    result = stage_any(content, scale=0.1, missing=-9999)
    assert result.rows("observations", "value") == [0.3, None, 1]


@pytest.mark.parametrize(
    ("headers", "cells", "options", "chance"),
    [
        ("prob (%)", "1", {}, 0.01),
        ("prob [percent]", "30%", {}, 0.3),
        ("prob (%)", "30", {"percent": True, "set": "units=mm"}, 0.3),
        ("prob,units", "2,%", {}, 0.02),
        ("p.value,p.unitCode", "1,wmoUnit:percent", {"map": "probability=p.value"}, 0.01),
        ("prob,obs,variable,units", "1,95,rh,%", {}, 1),
        ("prob,units", "0.3,%", {}, 0.3),
    ],
)
def test_a_stated_percent_is_used(stage_any, headers, cells, options, chance):
    result = stage_any(f"model,event,date,{headers}\nm,rh>=90,2025-01-31,{cells}\n", **options)
    assert result.rows("probabilities", "value") == [chance]
    assert not result.staged.warnings


def test_a_system_of_units_is_no_unit(stage_any):
    result = stage_any("units,date,obs\nus,2025-01-31,55\n")
    assert result.rows("observations", "units") == [""]
    assert "--set units=" in result.staged.warnings[0]
    result = stage_any("units,date,obs,obsUnit\nus,2025-01-31,55,F\n")
    assert (result.rows("observations", "units"), result.staged.warnings) == (["F"], [])


def test_a_scale_beside_the_units_that_a_file_states(stage_any, refusal):
    tenths = "date,obs (0.1 mm)\n2025-01-01,30\n"
    assert "--set units=mm" in refusal(tenths, scale=0.1)
    result = stage_any(tenths, scale=0.1, set="units=mm")
    assert (result.rows("observations", "units, value"), result.staged.warnings) == (
        [("mm", 3)],
        [],
    )
    assert "'inch'" in stage_any("date,obs (in)\n2025-01-01,1\n", scale=25.4).staged.warnings[0]


def test_a_percent_that_may_be_the_thresholds_is_warned_of(stage_any):
    text = "model,event,date,prob,units\nm,rh>90,2025-01-01,1,%\nm,rh>90,2025-01-02,0,%\n"
    assert "--set units=fraction" in stage_any(text).staged.warnings[0]
    assert stage_any(text).rows("probabilities", "value") == [1, 0]
    rain = stage_any(text.replace("rh>90", "rain>=1"))
    assert (rain.rows("probabilities", "value"), rain.staged.warnings) == ([0.01, 0], [])
    assert stage_any(text, set="units=fraction").rows("probabilities", "value") == [1, 0]
