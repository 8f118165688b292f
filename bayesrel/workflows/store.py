"""A fit as one netCDF file. docs/saved-fits.md describes the format, which every later release must open."""

from __future__ import annotations

import hashlib
import io
import json
import os
import re
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np
import pandas as pd
import xarray as xr

from bayesrel import later
from bayesrel.data.base import Data
from bayesrel.data.profile import Profile
from bayesrel.data.records import data_from_record
from bayesrel.errors import DataError, FitFileError, emit, warning_from, warning_record
from bayesrel.families.catalogue import own_class_module, saved_model
from bayesrel.files import PathLike, replacing
from bayesrel.inference.fit import Fit
from bayesrel.inference.settings import Sampling
from bayesrel.models.parameters import Basis, FrozenMap
from bayesrel.models.priors import Prior
from bayesrel.workflows import netcdf

if TYPE_CHECKING:
    from bayesrel.workflows.plant_result import PlantFit

FORMAT_VERSION = 2
SIGNATURE = b"\x89HDF\r\n\x1a\n"
SEAL = b"\nbayesrel sha256 "


def save(fit: Fit | PlantFit, path: PathLike) -> Path:
    # Built in memory, because HDF5 does not recover from a disk that fills under it.
    content = to_bytes(fit) if isinstance(fit, Fit) else _sealed(*later.plant_record.plant_record(fit, _parts))
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    return Path(path)


def to_bytes(fit: Fit) -> bytes:
    return _sealed(*_parts(fit))


def _parts(fit: Fit) -> tuple[dict[str, Any], dict[str, xr.Dataset]]:
    groups = {"posterior": fit.posterior, "sample_stats": fit.sample_stats}
    data = _data_record(fit.data, "data", groups)
    record = {
        "model": fit.model.to_dict(),
        "priors": {name: prior.to_dict() for name, prior in fit.basis.priors.items()},
        "reference": fit.basis.reference and fit.basis.reference.to_dict(),
        "data": data,
        "sampling": asdict(fit.sampling),
        "versions": dict(fit.versions),
        "warnings": [warning_record(warning) for warning in fit.warnings],
        "checks": dict(fit.checks),
        "steps": fit.steps,
        "chosen": dict(fit.chosen),
        "sampled_elsewhere": fit.sampled_elsewhere,
    }
    if (module := own_class_module(fit.model)) is not None:
        record["model_module"] = module
    return record, groups


def _sealed(record: dict[str, Any], groups: dict[str, xr.Dataset]) -> bytes:
    try:
        text = json.dumps(record)
    except TypeError as error:
        raise DataError(
            f"This fit cannot be saved: a model's settings must be numbers, text or lists ({error})."
        ) from None
    attrs = {"bayesrel_format": FORMAT_VERSION, "bayesrel_fit": text, "bayesrel_sha256": _digest(text, groups)}
    body = netcdf.written(attrs, groups)
    return body + _seal(body)


def _seal(body: bytes) -> bytes:
    """Checked before HDF5 reads, since some damage makes it loop for ever. HDF5 ignores what follows its data."""
    return SEAL + hashlib.sha256(body).hexdigest().encode()


def load(path: PathLike) -> Any:
    """Open a saved fit, and raise its warnings again.

    Parameters
    ----------
    path : path
        A file that `Fit.save` or `PlantFit.save` wrote, in this release or an earlier one.

    Examples
    --------
    >>> fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)
    >>> _ = fit.save("packs.nc")
    >>> br.load("packs.nc").seed
    1
    """
    fit = read_fit(path)
    emit(fit.warnings)
    return fit


def is_saved_fit(path: PathLike) -> bool:
    """Whether `path` is a file that begins as a saved fit does. A pipe is left unread."""
    file = Path(os.path.expanduser(path))
    if not (os.path.isfile(file) and os.access(file, os.R_OK)):
        return False
    with file.open("rb") as stream:
        return stream.read(len(SIGNATURE)) == SIGNATURE


def read_single_fit(path: PathLike) -> Any:
    """A saved fit that is no plant's."""
    found = read_fit(path)
    if not isinstance(found, Fit):
        raise DataError(f"{os.fspath(path)} is a plant's fit, and this needs one product's.")
    return found


def read_fit(path: PathLike) -> Any:
    try:
        content = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise FitFileError(f"{os.fspath(path)} cannot be read: {error.strerror}.") from None
    return from_bytes(content, os.fspath(path))


def from_bytes(content: bytes, name: str) -> Any:
    """`name` is the file's, for messages."""
    foreign = FitFileError(f"{name} is not a saved bayesrel fit. Make one with: bayesrel fit DATA --out FIT.nc")
    if not content.startswith(SIGNATURE):
        raise foreign
    try:
        end = content.rfind(SEAL, -len(_seal(b"")))
        if end > 0 and content[end:] != _seal(content[:end]):
            raise DataError("its bytes do not match their checksum")
        with h5py.File(io.BytesIO(content)) as file:
            if "bayesrel_format" not in file.attrs:
                raise foreign
            version = int(np.ravel(file.attrs["bayesrel_format"])[0])
            if version > FORMAT_VERSION:
                raise FitFileError(
                    f"{name} is in format {version}, from a newer bayesrel. This release reads "
                    f"up to format {FORMAT_VERSION}: upgrade it."
                )
            attrs, groups = dict(file.attrs), netcdf.read_groups(file)
        if attrs["bayesrel_sha256"] != _digest(attrs["bayesrel_fit"], groups):
            raise DataError("its contents do not match their checksum")
    except (FitFileError, ImportError):  # a broken installation is no fault of the file
        raise
    except Exception as error:  # HDF5 reports damage through many kinds of exception
        raise FitFileError(f"{name} is damaged ({error}). Restore a copy, or fit the data again.") from None
    try:
        record = json.loads(attrs["bayesrel_fit"])
        if "plant" in record:
            return later.plant_record.plant_from(record, groups, _assemble)
        return _assemble(record, groups)
    except (DataError, KeyError, TypeError) as error:
        cause = error if isinstance(error, DataError) else f"A newer bayesrel may have written it ({error!r})."
        raise FitFileError(f"{name} is intact, but cannot be opened here. {cause}") from None


def _variable(column: str) -> str:
    """A column may be named as its header was, with characters that netCDF does not allow."""
    return column if re.fullmatch(r"[^\W_]\w*", column) else f"hex-{column.encode().hex()}"


def _data_record(data: Data, stem: str, groups: dict[str, xr.Dataset]) -> dict[str, Any]:
    """Its tables go into `groups`, under names that begin with `stem`."""
    texts = {}
    for name in data.TABLES:
        groups[f"{stem}_{name}"], texts[name] = _packed(getattr(data, name))
    attached = {name: _data_record(other, f"{stem}_{name}", groups) for name, other in data.attached.items()}
    return data.to_record() | {"tables": texts, "attached": attached}


def _data_from(record: dict[str, Any], stem: str, groups: dict[str, xr.Dataset]) -> Data:
    tables = {name: _unpacked(groups[f"{stem}_{name}"], texts) for name, texts in record["tables"].items()}
    attached = {name: _data_from(other, f"{stem}_{name}", groups) for name, other in record.get("attached", {}).items()}
    return data_from_record(record, tables).attaching(attached)


def _packed(table: pd.DataFrame) -> tuple[xr.Dataset, dict[str, Any]]:
    """Text columns become codes. The second result has each column's texts, or None, in order."""
    columns, texts = {}, {}
    for name, column in table.items():
        numeric = column.dtype.kind in "biuf"
        values, labels = (column.to_numpy(), None) if numeric else pd.factorize(column)
        columns[_variable(name)], texts[name] = ("_row", values), None if labels is None else labels.tolist()
    return xr.Dataset(columns), texts


def _unpacked(group: xr.Dataset, texts: dict[str, Any]) -> pd.DataFrame:
    def column(name: str) -> Any:
        values = group[_variable(name)].values
        return values if texts[name] is None else pd.Series(np.array(texts[name], dtype=object)[values], dtype=str)

    return pd.DataFrame({name: column(name) for name in texts})


def _digest(text: str, groups: dict[str, xr.Dataset]) -> str:
    digest = hashlib.sha256(text.encode())
    for group in sorted(groups):
        for name in sorted(map(str, groups[group].variables)):
            values = groups[group].variables[name].values
            digest.update(f"{group}/{name}{values.shape}".encode())
            if group == "products":  # a plant's bytes, which would take eight times the room as floats
                digest.update(values.tobytes())
                continue
            numeric = values.dtype.kind in "biuf"
            digest.update(values.astype("<f8").tobytes() if numeric else json.dumps(values.tolist()).encode())
    return digest.hexdigest()


def _assemble(record: dict[str, Any], groups: dict[str, xr.Dataset]) -> Fit:
    model, data = saved_model(record["model"], record.get("model_module")), _data_from(record["data"], "data", groups)
    priors = FrozenMap({name: Prior.of(prior) for name, prior in record["priors"].items()})
    return model.fit_class(
        model=model,
        data=data,
        basis=Basis(priors, record["reference"] and Profile.from_dict(record["reference"])),
        sampling=Sampling(**record["sampling"]),
        posterior=groups["posterior"],
        sample_stats=groups["sample_stats"],
        versions=record["versions"],
        warnings=tuple(map(warning_from, record["warnings"])),
        checks=record["checks"],
        steps=tuple(record["steps"]),
        chosen=record.get("chosen", {}),
        sampled_elsewhere=record.get("sampled_elsewhere", False),
    )
