"""A local Zarr store, behind as much of netCDF4's interface as the NetCDF reader uses."""

from __future__ import annotations

import base64
import functools
import math
from pathlib import Path
from typing import Any

import numpy as np

from verifdb.errors import require
from verifdb.grids.signatures import is_zarr_store

zarr = require("zarr", extra="grid", purpose="Reading a Zarr store")

# A chunk often holds many times or members, and is decoded whole. The last few are kept.
_KEPT_BLOCKS, _BLOCK_BYTES = 4, 32 * 2**20


class _Node:
    attributes: dict[str, Any]

    def ncattrs(self) -> list[str]:
        return list(self.attributes)

    def getncattr(self, name: str) -> Any:
        return self.attributes[name]


class ZarrGroup(_Node):
    """`version` tells one scan of the store from the next, so that no stale chunk is used."""

    data_model = "Zarr"

    def __init__(self, folder: Path, version: int) -> None:
        self._folder, self._version = folder, version

    def __getitem__(self, name: str) -> Any:
        folder = self._folder / name
        node = zarr.open(folder, mode="r")
        if isinstance(node, zarr.Array):
            return Array(node, folder, self._version)
        return ZarrGroup(folder, self._version)

    @functools.cached_property
    def attributes(self) -> dict[str, Any]:  # type: ignore[override]
        return dict(zarr.open(self._folder, mode="r").attrs)

    @functools.cached_property
    def _members(self) -> dict[str, Any]:
        names = sorted(each.name for each in self._folder.iterdir() if is_zarr_store(each))
        return {name: self[name] for name in names}

    @property
    def groups(self) -> dict[str, ZarrGroup]:
        return {name: each for name, each in self._members.items() if isinstance(each, ZarrGroup)}

    @property
    def variables(self) -> dict[str, Array]:
        """Without names for its dimensions, nothing tells what an array is."""
        arrays = {name: each for name, each in self._members.items() if isinstance(each, Array)}
        return {name: each for name, each in arrays.items() if len(each.dimensions) == each.ndim}


class Array(_Node):
    def __init__(self, array: Any, folder: Path, version: int) -> None:
        self._array, self._key = array, (folder, version)
        self.name, self.shape, self.ndim = folder.name, tuple(array.shape), array.ndim
        self.dtype, self.size = np.dtype(array.dtype), math.prod(array.shape)
        self.attributes = attributes = dict(array.attrs)
        names = getattr(array.metadata, "dimension_names", None)
        self.dimensions = tuple(filter(None, attributes.pop("_ARRAY_DIMENSIONS", names) or ()))
        # These are xarray's conventions, by which nearly all stores are written.
        fill = attributes.pop("_FillValue", None)
        if array.metadata.zarr_format == 2 and array.metadata.fill_value is not None:
            # 0 is Zarr's own default, and would make every dry cell missing.
            is_default = array.metadata.fill_value == 0 and "scale_factor" not in attributes
            fill = fill if is_default else array.metadata.fill_value
        elif isinstance(fill, str) and self.dtype.kind == "f":
            fill = np.frombuffer(base64.b64decode(fill), "<f8")[0] if "=" in fill else float(fill)
        if self.dtype.kind in "Mm":
            since = " since 1970-01-01" if self.dtype.kind == "M" else ""
            attributes["units"], self.dtype = f"seconds{since}", np.dtype(np.int64)
        elif fill is not None:
            attributes["_FillValue"] = fill

    def set_auto_maskandscale(self, _: bool) -> None:
        """Values always come as they are stored."""

    def __getitem__(self, index: Any) -> Any:
        values = np.asarray(self._array[...] if index is ... else self._through_block(index))
        if values.dtype.kind in "Mm":
            return values.astype(f"{values.dtype.kind}8[s]").astype(np.int64)
        return values

    def _through_block(self, index: tuple[int | slice, ...]) -> Any:
        spans = tuple(
            at.indices(length)[:2]
            if isinstance(at, slice)
            else (at - at % chunk, min(at - at % chunk + chunk, length))
            for at, chunk, length in zip(index, self._array.chunks, self.shape, strict=True)
        )
        lengths = [stop - start for start, stop in spans]
        shares = any(n > 1 for at, n in zip(index, lengths, strict=True) if isinstance(at, int))
        if not shares or math.prod(lengths) * self.dtype.itemsize > _BLOCK_BYTES:
            return self._array[index]
        within = (
            slice(None) if isinstance(at, slice) else at - start
            for at, (start, _) in zip(index, spans, strict=True)
        )
        return _block(*self._key, spans)[tuple(within)]


@functools.lru_cache(_KEPT_BLOCKS)
def _block(folder: Path, version: int, spans: tuple[tuple[int, int], ...]) -> Any:
    return zarr.open(folder, mode="r")[tuple(slice(*each) for each in spans)]
