import subprocess
import sys
from datetime import date

import pytest

from verifdb.errors import UsageError
from verifdb.readers.options import IngestOptions, make_options


def test_every_way_of_giving_options_gives_the_same():
    from_command_line = make_options(
        set=["valid_time=2025-01-31", "Lead-Hours=24"],
        map=["forecast={model:a|b}", r"forecast=p{member:\d+}", "observed=a=b"],
        missing=["-999"],
        allow=["-99"],
        trace="0.1",
    )
    from_toml = make_options(
        set={"lead_hours": 24, "valid_time": date(2025, 1, 31)},
        map={"forecast": ["{model:a|b}", r"p{member:\d+}"], "observed": "a=b"},
        missing=-999,
        allow=-99,
        trace=0.1,
    )
    assert from_command_line == from_toml == make_options(**vars(from_toml))
    assert from_toml.set == {"lead_hours": "24", "valid_time": "2025-01-31"}
    assert from_toml.map[-1] == ("observed", "a=b")


def test_none_and_empty_lists_are_the_defaults():
    assert make_options(**dict.fromkeys(vars(IngestOptions()))) == IngestOptions()
    assert make_options(set=[], map=[], missing=[], allow=[]) == IngestOptions()


def test_spellings_are_normalised():
    options = make_options(
        delimiter="TAB", decimal="comma", encoding="Windows-1252", timezone="europe/oslo", sheet=2
    )
    assert (options.delimiter, options.decimal, options.encoding) == ("\t", ",", "cp1252")
    assert (options.timezone, options.sheet) == ("Europe/Oslo", "2")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"timzone": "UTC"}, "Did you mean 'timezone'"),
        ({"set": "modle=a"}, "Did you mean 'model'"),
        ({"set": "station=a"}, "Did you mean 'site'"),
        ({"set": "model"}, "pairs such as"),
        ({"set": "model="}, "has no value"),
        ({"set": {"model": ["a", "b"]}}, "two values"),
        ({"set": {"model": None}}, "text or a number"),
        ({"set": "forecast=1"}, "with --map"),
        ({"set": "site=a", "map": "site=b"}, "Both --set and --map"),
        ({"set": "site=a", "path": "{site}.csv"}, "Both --set and --path"),
        ({"map": "site={model}"}, "no captures"),
        ({"map": "forecast={observed}"}, "cannot give 'observed'"),
        ({"map": "forecast={model:(}"}, "faulty regular expression"),
        ({"path": "a.csv"}, "captures nothing"),
        ({"timezone": "Oslo"}, "Europe/Oslo"),
        ({"timezone": "../etc"}, "no zone"),
        ({"timezone": "+25:00"}, "no zone"),
        ({"date_format": "dd/mm/yyyy"}, "%d/%m/%Y"),
        ({"encoding": "utf9"}, "'utf-8'"),
        ({"encoding": "hex"}, "no encoding"),
        ({"delimiter": ";;"}, "one mark"),
        ({"trace": "nan"}, "takes a number"),
        ({"percent": "yes"}, "true or false"),
        ({"on_duplicate": "lst"}, "'last'"),
        ({"accumulate": "soon"}, "length of time"),
    ],
)
def test_a_wrong_option_is_explained(given, message):
    with pytest.raises(UsageError, match=message):
        make_options(**given)


def test_checking_options_imports_nothing_heavy():
    script = (
        "import sys; from verifdb.readers.options import make_options;"
        "make_options(timezone='Europe/Oslo', date_format='%d/%m/%Y', map='forecast={model}');"
        "print({'numpy', 'pandas', 'rich', 'sqlalchemy', 'python_calamine'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
