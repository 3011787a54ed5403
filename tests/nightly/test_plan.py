import re

import pytest

from verifdb.errors import UsageError, VerifdbError
from verifdb.nightly.plan import read_plan


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[sources]]", "no key 'sources'. Did you mean 'source'?"),
        ("[[source]]\nfiles='a'\n[[source]]\nfiles='b'\nmising=1",
         "[[source]] 2: There is no key 'mising'. Did you mean 'missing'?"),
        ("[[source]]\nfiles='a'\nevents=['a>1']", "Move it above the first [heading]"),
        ("[[source]]\nfresh='1d'", "It names no files"),
        ("[source]\nfiles='a'", "in double brackets"),
        ("[[source]]\nfiles=3", "'files' takes text"),
        ("[[source]]\nfiles='a'\nfresh='soon'", "'fresh': 'soon' is not a length of time"),
        ("[[source]]\nfiles='a'\norder='nmae'", "Did you mean 'name'?"),
        ("[[source]]\nfiles='a'\nset={modle='x'}", "Did you mean 'model'?"),
        ("[[grid]]\nforecasts='a'\nobserved='b'\nevent='a>1'\nwindows=[2]", "is even"),
        ("[[export]]\nfile='a.csv'\nscoer='pod'", "Did you mean 'score'"),
        ("[[export]]\nfile='a.csv'\nscore=3", "'score' takes text"),
        ("[[export]]\nfile='a.csv'\nsql='select 1'\nby='lead'", "is for a leaderboard"),
        ("[[export]]\nfile='a.html'\nsql='select 1'", "no key 'sql'"),
        ("export=[{file='a.csv'}, {file='a.csv'}]", "Two exports"),
        ("[variables]\nrain={unit='mm'}", "Did you mean 'units'?"),
        ("[regions]\nAlps=[1,2,3]", "[regions] Alps: A box is"),
        ("events=['rain>=']", "has no number"),
        ("settle=-1", "takes seconds"),
        ("memory=4", "not a size"),
        ("a = \nb", "not valid TOML"),
    ],
)  # fmt: skip
def test_a_mistake_is_named_with_its_place(text, message, write):
    with pytest.raises(VerifdbError, match=f"verifdb.toml.*{re.escape(message)}") as caught:
        read_plan(write("verifdb.toml", text))
    assert not isinstance(caught.value, UsageError)


def test_init_writes_a_file_that_works_and_whose_comments_do_too(run, tmp_path, write):
    run("init", "--db", "my.duckdb")
    assert "left as it is" in run("init", status=1).stderr
    assert run("sync").stdout == "Nothing new; 0 files as before\n"
    text = (tmp_path / "verifdb.toml").read_text()
    plan = read_plan(write("all.toml", re.sub(r"(?m)^# (\[|\w+ = )", r"\1", text)))
    assert plan.settings.database == tmp_path / "my.duckdb"
    assert [*map(len, (plan.sources, plan.grids, plan.exports, plan.boxes))] == [2, 1, 3, 1]
