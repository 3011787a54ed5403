import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from verifdb.errors import InputError, UsageError
from verifdb.options.patterns import header_pattern, path_fields, path_pattern
from verifdb.readers.options import make_options

PIECES = ["{", "}", "{{", ":", "site", "model", "{site}", "{model:", "{lead_days}", "(", ")", "[",
          "]", "|", "*", "+", "?", "\\", "\\d", "{2}", "(?i)",
          "(?P<site>", "_", "/", "a", "1"]  # fmt: skip
patterns = st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=8).map("".join)
names = st.text(st.characters(categories=["L", "N"]), min_size=1, max_size=8)


@pytest.mark.parametrize(
    ("pattern", "header", "fields"),
    [
        ("{model:hres|ctr}", "HRES", {"model": "hres"}),
        ("{model:hres|ctr}", "hres2", None),
        (r"p{member:\d{1,2}}", "p12", {"member": "12"}),
        ("{lead_days}_days_out", "3 Days Out", {"lead_days": "3"}),
        ("{model}_{lead_hours}h", "my_GFS_24h", {"model": "my_GFS", "lead_hours": "24"}),
        ("{{{model}}}*", "{a} (mm)", {"model": "a"}),
    ],
)
def test_captures_from_a_header(pattern, header, fields):
    assert header_pattern(pattern).captures(header) == fields


def test_captures_from_the_end_of_a_path():
    options = make_options(path="{model}/{site}_{lead_days}.csv")
    assert path_fields(options.path, "/data/gfs/New_York_3.csv.gz") == {
        "model": "gfs",
        "site": "New_York",
        "lead_days": "3",
    }
    with pytest.raises(InputError, match="does not end in"):
        path_fields(options.path, "/data/gfs/Oslo.csv")


@settings(max_examples=600)
@given(patterns, st.text("a1_/{} ", max_size=8), st.sampled_from([header_pattern, path_pattern]))
def test_any_pattern_gives_fields_or_a_clear_error(text, subject, compile_):
    try:
        pattern = compile_(text)
    except UsageError as error:
        assert str(error).startswith(("--map", "--path"))
    else:
        found = pattern.captures(subject)
        assert found is None or (tuple(found) == pattern.fields and all(found.values()))


@given(st.lists(names, min_size=1, max_size=3).map("_".join), st.integers(0, 999))
def test_a_name_comes_back_out_of_its_path(site, lead):
    found = path_pattern("{site}_{lead_hours}.csv").captures(f"/in/{site}_{lead}.csv")
    assert found == {"site": site, "lead_hours": str(lead)}
