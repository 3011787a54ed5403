from tests.fixtures.formats import everything, everything_file  # noqa: F401
