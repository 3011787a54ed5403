"""Open a NetCDF file or a Zarr store, and go through its groups."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from verifdb.errors import InputError
from verifdb.grids.netcdf_values import attribute, is_numeric, least_length, netcdf4

# The netCDF library is not thread-safe, even across files.
_LIBRARY = threading.RLock()


@dataclass(frozen=True)
class NetcdfGroup:
    """One group. As in CF, it sees the variables and attributes of those above it."""

    # '' for the root, else such as 'Grid/'.
    prefix: str
    own: Mapping[str, Any]
    variables: Mapping[str, Any]
    # From itself up to the root.
    nodes: tuple[Any, ...]

    def attribute(self, name: str) -> str:
        return next(filter(None, (attribute(node, name) for node in self.nodes)), "")

    def data_variables(self) -> list[Any]:
        """Its own numeric variables, less those that describe another."""
        helpers = {
            name
            for each in self.variables.values()
            for key in ("bounds", "coordinates", "cell_measures")
            for name in attribute(each, key).split()
        }
        return [
            each
            for name, each in self.own.items()
            if name not in helpers and not name.endswith(("_bnds", "_bounds"))
            if is_numeric(each) and each.size
        ]


def groups(node: Any, parent: NetcdfGroup | None = None, prefix: str = "") -> Iterator[NetcdfGroup]:
    """The root, and then every group below it."""
    own = node.variables
    above = parent or NetcdfGroup("", {}, {}, ())
    group = NetcdfGroup(prefix, own, {**above.variables, **own}, (node, *above.nodes))
    yield group
    for name, child in node.groups.items():
        yield from groups(child, group, f"{prefix}{name}/")


def group_at(dataset: Any, prefix: str) -> NetcdfGroup:
    return next(each for each in groups(dataset) if each.prefix == prefix)


def check_whole(file: Path, dataset: Any) -> None:
    if (least := least_length(dataset)) > (size := file.stat().st_size):
        raise InputError(
            f"it has {size:,} bytes, and its header promises {least:,}",
            remedy="The file is cut short or still being written.",
        )


@contextlib.contextmanager
def opened(file: Path, version: int = 0) -> Iterator[Any]:
    is_store = file.is_dir()
    try:
        if is_store:
            from verifdb.grids import zarr_store

            yield zarr_store.ZarrGroup(file, version)
        else:
            with _LIBRARY, netcdf4.Dataset(file) as dataset:
                yield dataset
    except (OSError, RuntimeError, LookupError, ValueError, TypeError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or error
        remedy = "The file is damaged, cut short or still being written."
        if is_store or "filter" in str(cause).lower():
            remedy = "It needs a codec that is not installed, or else it is not whole."
        kind = "Zarr" if is_store else "NetCDF"
        raise InputError(f"it cannot be read as {kind} ({cause})", remedy=remedy) from None
