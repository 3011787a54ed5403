"""NetCDF and GRIB grids and Zarr stores, read at the sites that have coordinates."""

from __future__ import annotations

from verifdb.errors import InputError
from verifdb.grids.signatures import grid_format
from verifdb.readers.format import FileFormat, SourceFile
from verifdb.readers.options import IngestOptions
from verifdb.staging import Staged, Workspace


def _recognises(source: SourceFile) -> bool:
    return grid_format(source.head) is not None or source.path.is_dir()


def _read(source: SourceFile, options: IngestOptions, workspace: Workspace) -> Staged:
    from verifdb.readers.grid_at_sites import stage_at_sites

    try:
        return stage_at_sites(source, options, workspace)
    except InputError as error:
        # The fault may lie in another file of the run. The loader names this one already.
        raise InputError(str(error).removeprefix(f"{source.path.absolute()}: ")) from None


def _depends_on(source: SourceFile, options: IngestOptions) -> str | None:
    from verifdb.readers.grid_at_sites import checksum_of_others

    return checksum_of_others(source, options)


FORMAT = FileFormat(
    "grid", _recognises, _read, order=30, uses_name=True, needs_sites=True, depends_on=_depends_on
)
