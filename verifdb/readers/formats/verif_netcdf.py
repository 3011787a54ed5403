"""WFRT/verif's NetCDF files: values over issue time, lead and location."""

from __future__ import annotations

import importlib
import mmap

from verifdb.errors import InputError, require
from verifdb.grids.signatures import grid_format
from verifdb.readers.fixed_layout import given_fields
from verifdb.readers.format import FileFormat, SourceFile
from verifdb.readers.options import IngestOptions
from verifdb.readers.verif.cases import SETTABLE
from verifdb.staging import Staged, Workspace

_DIMENSIONS = {"time", "leadtime", "location"}
_VALUES = {"obs", "fcst", "ensemble", "cdf"}


def recognises(source: SourceFile) -> bool:
    if grid_format(source.head) != "netcdf":
        return False
    try:
        with importlib.import_module("netCDF4").Dataset(source.path) as dataset:
            return set(dataset.dimensions) >= _DIMENSIONS and bool(_VALUES & set(dataset.variables))
    except (ImportError, OSError, RuntimeError, UnicodeError):
        # It cannot be opened. If its bytes hold verif's names, let `read` report the fault.
        with (
            source.path.open("rb") as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
        ):
            return all(content.find(name.encode()) >= 0 for name in _DIMENSIONS)


def read(source: SourceFile, options: IngestOptions, workspace: Workspace) -> Staged:
    given = given_fields(source, options, FORMAT.name, SETTABLE)
    netcdf = require("netCDF4", extra="netcdf", purpose="Reading a verif NetCDF file")
    from verifdb.readers.verif.arrays import stage_dataset

    try:
        with netcdf.Dataset(source.path) as dataset:
            return stage_dataset(dataset, source, given, options, workspace)
    except (OSError, RuntimeError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"the NetCDF file is damaged or incomplete ({cause})", remedy="Copy or write it again."
        ) from error


FORMAT = FileFormat("verif NetCDF", recognises, read, order=20, uses_name=True, checks_options=True)
