"""Columns that nothing reads, and that change what the numbers mean."""

import pytest


def warnings(stage_any, header, *rows):
    lines = (f"m,2025-01-0{day},1,{row}" for day, row in enumerate(rows, 1))
    return stage_any("\n".join([f"model,date,fcst,{header}", *lines])).staged.warnings


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Level", ["850", "500"]), ("isobaricInhPa", ["850", "500"]), ("height", ["2", "10"]),
        ("quantile", ["0.1", "0.9"]), ("percentile", ["90", "90"]), ("period", ["6h", "12h"]),
        ("parameter,p", ["T,850", "T,500"]),
        ("output_type", ["mean", "sample"]), ("add_offset", ["273.15"]), ("_FillValue", ["-1"]),
    ],
)  # fmt: skip
def test_a_column_that_changes_the_meaning_is_warned_of(stage_any, header, rows):
    (warning,) = warnings(stage_any, header, *rows)
    assert f"'{header.split(',')[-1]}'" in warning


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("level", ["850", "850"]), ("variable,level", ["t,2", "wind,10"]), ("level", ["2", "NA"]),
        ("site,height", ["a,94", "b,12"]), ("quantile", ["0.5", "0.50"]), ("quantile", ["NA"]),
        ("period", ["training", "test"]), ("scale_factor", ["1"]), ("nodata", ["-999"]),
        ("snow_depth", ["3", "4"]), ("p", ["1013", "1010"]),
    ],
)  # fmt: skip
def test_an_ordinary_column_is_not(stage_any, header, rows):
    assert not warnings(stage_any, header, *rows)


def test_a_quantile_above_the_header(stage_any):
    text = "Quantile,0.9\nmodel,date,fcst\nm,2025-01-01,1\n"
    assert "--keep Quantile=0.9" in stage_any(text).staged.warnings[0]
    assert not stage_any(text, keep="Quantile=0.9").staged.warnings
