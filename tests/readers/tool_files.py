"""Writes small synthetic MET and verif files, and looks at what a reader stages from them."""

from typing import NamedTuple

import netCDF4
import numpy as np
import pytest

from verifdb.readers.format import SourceFile
from verifdb.readers.options import make_options
from verifdb.staging import COLUMNS

NOON = "20250131_120000"
USUAL_HEADER = {
    "version": "V12.0.0", "model": "GFS", "desc": "NA", "fcst_lead": "240000",
    "fcst_valid_beg": NOON, "fcst_valid_end": NOON, "obs_lead": "000000",
    "obs_valid_beg": NOON, "obs_valid_end": NOON,
    "fcst_var": "TMP", "fcst_units": "K", "fcst_lev": "Z2",
    "obs_var": "TMP", "obs_units": "K", "obs_lev": "Z2",
    "obtype": "ADPSFC", "vx_mask": "FULL", "interp_mthd": "NEAREST", "interp_pnts": "1",
    "fcst_thresh": ">273", "obs_thresh": ">273", "cov_thresh": "NA", "alpha": "NA",
}  # fmt: skip


def stat_line(rest="CTC 10 1 2 3 4 0.5", thresh=None, **columns):
    """A line of a .stat file. A column set to None is left out."""
    both = {"fcst_thresh": thresh, "obs_thresh": thresh} if thresh else {}
    cells = (USUAL_HEADER | both | columns).values()
    return "  ".join(cell for cell in cells if cell is not None) + f" {rest}\n"


def pair_line(site="A", fcst=274, obs=275, place="43 -89", level="NA", **columns):
    return stat_line(f"MPR 1 1 {site} {place} {level} 20 {fcst} {obs} NA NA", "NA", **columns)


def write_verif_netcdf(path, *, attributes=None, data_model="NETCDF4", **changes):
    """Two issue times, two leads and two locations. A variable is (dimensions, values, attrs)."""
    cases = ("time", "leadtime", "location")
    variables = {
        "time": (("time",), [1735689600, 1735776000]),
        "leadtime": (("leadtime",), [0.0, 6.0]),
        "location": (("location",), np.int32([18700, 50540])),
        "lat": (("location",), np.float32([59.94, 60.38])),
        "lon": (("location",), np.float32([10.72, 5.33])),
        "obs": (cases, np.arange(8, dtype="f4").reshape(2, 2, 2)),
        "fcst": (cases, np.arange(10, 18, dtype="f4").reshape(2, 2, 2)),
    } | changes
    with netCDF4.Dataset(path, "w", format=data_model) as dataset:
        dataset.setncatts({"long_name": "T", "units": "C"} if attributes is None else attributes)
        for name, (dimensions, values, *rest) in (each for each in variables.items() if each[1]):
            values = np.ma.asarray(values)
            values = values.astype("i4") if values.dtype == "i8" else values
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in dataset.dimensions:
                    dataset.createDimension(dimension, size)
            is_text = values.dtype.kind == "U"
            variable = dataset.createVariable(name, str if is_text else values.dtype, dimensions)
            variable.setncatts(rest[0] if rest else {})
            variable[:] = values.data.astype(object) if is_text else values
    return path


def source_of(path):
    with path.open("rb") as file:
        return SourceFile(path, str(path), file.read(65536))


class Read:
    """One file as a format stages it."""

    def __init__(self, format_, path, workspace, /, **options):
        self.connection = workspace.connection
        self.staged = format_.read(source_of(path), make_options(**options), workspace)
        self.batches = {batch.kind: batch for batch in self.staged.batches}
        assert len(self.batches) == len(self.staged.batches)
        for kind, batch in self.batches.items():
            relation = self.connection.sql(batch.sql)
            found = dict(zip(relation.columns, map(str, relation.types), strict=True))
            wanted = {"position": "bigint", **COLUMNS[kind]}
            assert found == {name: type_.upper() for name, type_ in wanted.items()}

    def rows(self, kind, columns="* exclude (position)"):
        if kind not in self.batches:
            return []
        sql = f"select {columns} from ({self.batches[kind].sql}) order by position, columns(*)"
        return self.connection.sql(sql).fetchall()

    def column(self, kind, name):
        return [value for (value,) in self.rows(kind, name)]

    def rejected(self):
        sql = f"select line, column_name from ({self.staged.rejected.sql}) order by all"
        return self.connection.sql(sql).fetchall()

    def values_read(self):
        staged = self.staged
        rows = sum(len(self.rows(each.kind, "1")) for each in staged.batches if each.tallied)
        rejected = staged.rejected.values if staged.rejected else 0
        return rows + staged.skipped + staged.missing + rejected


def reader(format_, workspace, path):
    """A function that writes some text to `path` and reads it back."""

    def read(*lines, **options):
        path.write_text("".join(lines), encoding="utf-8", newline="")
        return Read(format_, path, workspace, **options)

    return read


class StatLine(NamedTuple):
    # The common columns before ALPHA, which a table shares with its lines of scores.
    settings: tuple[str, ...]
    mask: str
    type: str
    values: list[str]


def stat_lines(path):
    """A real file's lines by number, cut up by its header row rather than by our reader."""
    header, *rows = (line.split() for line in path.read_text().splitlines())
    at, mask = header.index("LINE_TYPE"), header.index("VX_MASK")
    return {
        number: StatLine(tuple(row[: at - 1]), row[mask], row[at], row[at + 1 :])
        for number, row in enumerate(rows, 2)
    }


def five_digits(text):
    """Equal to a score as MET prints it: five significant digits, or five decimals in V4."""
    return None if text == "NA" else pytest.approx(float(text), abs=5.1e-6, rel=0)
