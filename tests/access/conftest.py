import pytest


@pytest.fixture
def day(write):
    """A file with one pair, on a day of January."""

    def day(number):
        row = f"gfs,rain,a,2025-01-{number:02},1,1"
        return write(f"in/{number}.csv", "model,variable,site,date,fcst,obs", row)

    return day


@pytest.fixture
def beside(tmp_path):
    """The names of the files in the test's folder, less the inputs."""
    return lambda: sorted(each.name for each in tmp_path.iterdir() if each.name != "in")
