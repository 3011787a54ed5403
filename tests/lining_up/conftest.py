import itertools

import pytest

from tests.lining_up.rows import is_sound


@pytest.fixture
def db(db):
    """Whatever a test has done, all that is derived must equal what `check` works out anew."""
    yield db
    assert is_sound(db)


@pytest.fixture
def load(db, write):
    """Load rows of one variable, under a header, from a file of their own."""
    numbers = itertools.count()

    def load(variable, header, *rows, constants=None, **options):
        path = write(f"{next(numbers)}.csv", header, *rows)
        (made,) = db.ingest(path, set={"variable": variable, **(constants or {})}, **options)
        return made.id

    return load
