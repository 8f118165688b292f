"""Groups of plain arrays, to and from the bytes of a netCDF-4 file."""

from __future__ import annotations

import threading
from typing import Any

import h5py
import xarray as xr

BARE_DIMENSION = b"This is a netCDF dimension but not a netCDF variable"  # netCDF-4's mark for one with no labels
_LOCK = threading.Lock()  # xarray does not make the writing of structure safe for threads


def written(attrs: dict[str, Any], groups: dict[str, xr.Dataset]) -> bytes:
    with _LOCK:
        return bytes(xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups}).to_netcdf(engine="h5netcdf"))


def read_groups(file: h5py.File) -> dict[str, xr.Dataset]:
    """As `xarray.open_groups` reads what `written` wrote, in a quarter of the time."""
    return {name: xr.Dataset(dict(filter(None, map(_variable, group.values())))) for name, group in file.items()}


def _variable(stored: h5py.Dataset) -> tuple[str, Any] | None:
    if stored.is_scale and stored.attrs["NAME"].startswith(BARE_DIMENSION):
        return None
    dims = [_name(stored)] if stored.is_scale else [_name(dim[0]) for dim in stored.dims]
    values = stored.asstr()[()].astype(str) if h5py.check_string_dtype(stored.dtype) else stored[()]
    return _name(stored), (dims, values.astype(bool) if stored.attrs.get("dtype") == "bool" else values)


def _name(stored: h5py.Dataset) -> str:
    return stored.name.rpartition("/")[2]
