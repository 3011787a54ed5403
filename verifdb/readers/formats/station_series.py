"""Series at stations in a NetCDF file or a Zarr store that follows CF."""

from __future__ import annotations

from verifdb.errors import VerifdbError
from verifdb.grids.signatures import grid_format
from verifdb.readers.format import FileFormat, SourceFile
from verifdb.readers.options import IngestOptions
from verifdb.staging import Staged, Workspace


def _recognises(source: SourceFile) -> bool:
    if grid_format(source.head) != "netcdf" and not source.path.is_dir():
        return False
    try:
        from verifdb.grids.netcdf_files import opened
        from verifdb.grids.stations import find_stations

        with opened(source.path) as dataset:
            return find_stations(dataset) is not None
    except VerifdbError:
        # The reader of grids says what is wrong.
        return False


def _read(source: SourceFile, options: IngestOptions, workspace: Workspace) -> Staged:
    from verifdb.readers.station_series import stage_series

    return stage_series(source, options, workspace)


FORMAT = FileFormat("station series", _recognises, _read, order=25, uses_name=True)
