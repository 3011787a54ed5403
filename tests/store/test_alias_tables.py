"""Other names for sites, from a table."""

import pytest

from tests.rows import FORECASTS, OBSERVATIONS, tally
from verifdb import LoadError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def names(db, write):
    said = write("f.csv", FORECASTS, "m,flow,007,2024-02-01,6,7")
    db.ingest(said, write("o.csv", OBSERVATIONS, "flow,gauge,2024-02-01,6"))
    return write("names.csv", "site,reach", "gauge,007", "weir,")


def test_a_table_joins_two_names_until_it_is_undone(db, names):
    (load,) = db.ingest(names, map="alias=reach")
    assert tally(load) == {"new": 1, "missing": 1}
    assert db.sql("select site, forecast, observed from pairs").rows == [("gauge", 7, 6)]
    db.undo(load.id)
    assert db.sql("from pairs").rows == []


def test_a_table_whose_two_names_disagree_is_refused(db, names, write):
    db.ingest(write("other.csv", OBSERVATIONS, "flow,007,2024-02-01,9"))
    with pytest.raises(LoadError, match="007"):
        db.ingest(names, map="alias=reach")
    assert db.sql("from site_aliases").rows == []
