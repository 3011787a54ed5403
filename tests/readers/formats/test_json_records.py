import json

import pandas as pd
import pytest

RECORDS = [
    {"site": "00123", "valid_time": "2025-01-31T12:00:00Z", "observed": 1.234},
    {"site": "NA", "valid_time": "2025-02-01T00:00:00Z", "observed": None},
]
CSV = "site,valid_time,observed\n00123,2025-01-31 12:00,1.234\nNA,2025-02-01 00:00,\n"
LINES = "".join(json.dumps(record) + "\n" for record in RECORDS)
FRAME = pd.DataFrame(RECORDS)

SHAPES = {
    "list": json.dumps(RECORDS, indent=1),
    "lines": LINES,
    "lines in utf-16": LINES.encode("utf-16"),
    "wrapped": json.dumps({"status": "ok", "result": {"rows": RECORDS}}),
    "columns": json.dumps(FRAME.to_dict("list")),
    "rows under a header": json.dumps([list(RECORDS[0]), *(list(r.values()) for r in RECORDS)]),
    "nested": LINES.replace('"site": ', '"station": {"id": ').replace(', "valid', '}, "valid'),
    "absent key": LINES.replace(', "observed": null', ""),
    **{f"pandas {each}": FRAME.to_json(orient=each) for each in ("columns", "split", "table")},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_usual_shapes(stage_any, shape):
    assert stage_any(SHAPES[shape]).everything == stage_any(CSV).everything


def test_fields_beside_the_rows_hold_for_all(stage_any):
    document = {
        "site": "a",
        "timezone": "CET",
        "data": {"time": ["2025-01-01T06:00"], "obs": [True]},
    }
    result = stage_any(json.dumps(document))
    assert result.rows("observations", "site, value") == [("a", 1)]
    assert "--timezone" in result.staged.warnings[0]


def test_a_number_keeps_its_point_beside_text_with_decimal_commas(stage_any):
    content = LINES.replace("null", '"2,5"')
    assert stage_any(content).rows("observations", "value") == [1.234, 2.5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps(RECORDS)[:-9], "line 1, character"),
        (LINES + '{"site": ', "line 3: the JSON is not valid"),
        ('[{"obs": 1, "obs": 2}]', "the key 'obs' twice"),
        ("[]", "no records"),
        ("[[1, 2], [3, 4]]", "no row of column names"),
        ('[{"obs": 1}, 2]', "other than an object"),
        ('{"date": [1, 2], "obs": [1]}', "different lengths"),
        (json.dumps({"a": RECORDS, "b": RECORDS}), "several tables: 'a', 'b'"),
        (json.dumps(RECORDS).replace("null", "[1]"), "record 2, column 'observed': '[...]'"),
        (LINES.replace("null", "Infinity"), "line 2, column 'observed': 'inf' is infinite"),
    ],
)
def test_faults(refusal, content, message):
    assert message in refusal(content)


def test_a_half_written_line_can_be_set_aside(stage_any):
    result = stage_any(LINES + '{"site": ', skip_bad=True)
    assert result.everything == stage_any(CSV).everything
    assert [row[0] for row in result.ask(result.staged.rejected.sql)] == [3]
