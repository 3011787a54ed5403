from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from tests.cli.commands import commands

DOCS = Path(__file__).parents[2] / "docs"


def write_grids(folder):
    for name, times in {"runs": {"forecast_reference_time": "2025-06-01"}, "radar": {}}.items():
        axes = {axis: (axis, np.arange(9.0), {"units": "km"}) for axis in "yx"}
        axes |= {key: np.datetime64(t, "ns") for key, t in (times | {"time": "2025-06-02"}).items()}
        (folder / name).mkdir()
        xr.Dataset({"precip": (("y", "x"), np.eye(9))}, axes).to_netcdf(folder / name / "gfs.nc")


@pytest.mark.parametrize("name", commands())
def test_the_example_in_a_commands_help_runs(name, shell, tmp_path):
    _, example = commands()[name].help.split("Example:")
    assert f"verifdb {name}" in example
    if name == "serve":
        pytest.skip("It runs until it is stopped: tests/web/test_process.py runs its example")
    if name == "grid":
        write_grids(tmp_path)
    shell("verifdb demo\n" * ("demo.duckdb" in example) + example)


def test_every_command_and_option_is_in_the_docs():
    index = (DOCS / "commands.md").read_text("utf-8")
    assert [name for name in commands() if f"`{name}" not in index] == []
    pages = "".join(page.read_text("utf-8") for page in DOCS.glob("*.md"))
    options = {
        (name, *each.opts)
        for name, command in commands().items()
        for each in command.params
        if each.opts[0].startswith("-") and not any(spelling in pages for spelling in each.opts)
    }
    assert options == set()
