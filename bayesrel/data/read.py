"""The readers: a path, "-" for standard input, or a DataFrame in; checked data out."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from bayesrel.data import layouts
from bayesrel.data.base import Data
from bayesrel.data.framing import load_table
from bayesrel.data.grouping import names_of
from bayesrel.data.life import LifeData
from bayesrel.data.life_table import life_data
from bayesrel.data.options import Options, batch_name, flag
from bayesrel.data.screening import ScreeningData
from bayesrel.data.section_table import section_data
from bayesrel.data.sources import SUFFIXES
from bayesrel.data.table import Table
from bayesrel.data.unit_log import log_data
from bayesrel.errors import DataError, emit

D = TypeVar("D", bound=Data)
_PRODUCT = {"product": layouts.LIFE["product"]}


def read_screening(
    source: Any,
    profile: Any = None,
    batch: str | None = None,
    cycle: int | None = None,
    *,
    columns: Mapping[str, Any] | None = None,
    **options: Any,
) -> ScreeningData:
    """Read a section table, or a unit log with its `profile` table.

    `batch` names the batch, `cycle` is how many of the last sections repeat in a longer test, and `columns` maps our
    names to the table's. docs/data.md gives the layouts and the further options.
    """
    data = as_data(source, ScreeningData, batch, profile=profile, cycle=cycle, columns=columns, **options)
    emit(data.warnings)
    return data


def read_life(
    source: Any,
    batch: str | None = None,
    *,
    columns: Mapping[str, Any] | None = None,
    time_unit: str | None = None,
    **options: Any,
) -> LifeData:
    """Read life data: `time`, or `lower` and `upper`, with events, counts, stresses, modes and truncation.

    `time_unit` is the unit of times whose header gives none. Clock units become hours; others, such as cycles, stay.
    docs/data.md gives the layout and the further options.
    """
    data = as_data(source, LifeData, batch, columns=columns, time_unit=time_unit, **options)
    emit(data.warnings)
    return data


def read_data(source: Any, **options: Any) -> ScreeningData | LifeData:
    """Read screening or life data, whichever the columns show."""
    data = as_data(source, Data, **options)
    emit(data.warnings)
    return cast(ScreeningData | LifeData, data)


def as_data(source: Any, cls: type[D], batch: str | None = None, **options: Any) -> D:
    """`source` as checked data of class `cls`. Its warnings are kept in it, and not raised."""
    kind = getattr(cls, "KIND", None)
    if not isinstance(source, Data):
        settings = Options.of({**options, "batch": batch})
        if kind and settings.kind not in (None, kind):
            raise DataError(f"{kind.capitalize()} data are needed here, but {flag('kind')} says {settings.kind}.")
        return cast(D, _read(load_table(source, settings, layouts.DATA), kind))
    if not isinstance(source, cls):
        raise DataError(f"{source.source} holds {source.KIND} data, and {kind} data are needed here.")
    given = {name: value for name, value in options.items() if value is not None}
    if isinstance(source, ScreeningData) and "cycle" in given:
        source = replace(source, cycle=Options.of({"cycle": given.pop("cycle")}).cycle)
    if given:
        raise DataError(f"{source.source} has been read already. Give {', '.join(given)} to the reader.")
    if batch is not None and len(source.batches) > 1:
        raise DataError(f"{source.source} holds {len(source.batches)} batches, so {flag('batch')} cannot name one.")
    return source if batch is None else source.renamed(batch_name(batch))


def read_products(source: Any, **options: Any) -> dict[str, Data | DataError]:
    """The data of each product, from a folder with a file for each or a table with a `product` column.

    A product that cannot be read is returned as its error.
    """
    settings = Options.of(options)
    products: dict[str, Data | DataError] = {}
    for name, part in (_files(source, settings) if _is_folder(source) else _parts(source, settings)).items():
        try:
            data = _read(part if isinstance(part, Table) else load_table(part, settings, layouts.DATA), None)
        except DataError as error:
            products[name] = error
        else:
            products[name] = data
    warnings = [warning for data in products.values() if isinstance(data, Data) for warning in data.warnings]
    emit({str(warning): warning for warning in warnings}.values())
    return products


def has_products(source: Any, **options: Any) -> bool:
    """Whether `source` is a folder, or a table of several products. False for what can be read only once."""
    if _is_folder(source):
        return True
    if isinstance(source, Data) or not (hasattr(source, "columns") or _is_file(source)):
        return False
    settings = Options.of(options)
    if not load_table(source, settings, layouts.DATA, head=True).guess(_PRODUCT):
        return False
    table = load_table(source, settings, layouts.DATA)
    return len(table.cells[table.guess(_PRODUCT)["product"][0]].unique()) > 1


def _is_folder(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and os.path.isdir(os.path.expanduser(source))


def _is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and source != "-" and os.path.isfile(os.path.expanduser(source))


def _files(source: Any, options: Options) -> dict[str, Any]:
    profile = Path(options.profile).expanduser().resolve() if _is_file(options.profile) else None
    try:
        paths = sorted(Path(source).expanduser().iterdir())
    except OSError as error:
        raise DataError(f"{source} cannot be read: {error.strerror}.") from None
    paths = [path for path in paths if path.suffix.lower() in SUFFIXES and not path.name.startswith((".", "~$"))]
    paths = [path for path in paths if not path.is_dir() and path.resolve() != profile]
    if not paths:
        raise DataError(f"{source} has no data files. They end in {', '.join(SUFFIXES)}.")
    stems = [path.stem for path in paths]
    return {path.stem if stems.count(path.stem) == 1 else path.name: path for path in paths}


def _parts(source: Any, options: Options) -> dict[str, Any]:
    table = load_table(source, options, layouts.DATA)
    table.roles = {role: positions[0] for role, positions in table.guess(_PRODUCT).items()}
    table.need("a table of several products", ["product"])
    codes, names = names_of(table["product"])
    table.found.check()
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return {
        name: table.take(positions, found=table.found.copy(f"{table.found.name}, product {name!r}"))
        for name, positions in zip(names, rows, strict=True)
    }


def _read(table: Table, wanted: str | None) -> Data:
    options = table.options
    layout = _layout(table, wanted or options.kind)
    kind = "life" if layout is layouts.LIFE else "screening"
    if wanted not in (None, kind):
        raise table.found.error(f"its columns are those of {kind} data, and {wanted} data are needed here.")
    options.check_kind(kind, table.found.name)
    return life_data(table) if kind == "life" else (log_data if layout is layouts.UNIT_LOG else section_data)(table)


def _layout(table: Table, wanted: str | None) -> layouts.Layout:
    options = table.options
    if options.kind == "life":
        return layouts.LIFE
    has_profile = options.profile is not None or options.profile_sheet is not None
    # With a profile, columns= may name columns that only the profile has.
    own = {
        ours: theirs
        for ours, theirs in (options.columns or {}).items()
        if not has_profile or ours not in layouts.PROFILE_ONLY
    }
    probe = replace(table, options=replace(options, columns=own))
    sections, log, life = (probe.guess(layout) for layout in layouts.DATA)
    timed = bool({"time", "lower", "upper"} & set(life))
    shape = len({"section", "end_hours", "section_hours", "dwell_hours"} & set(sections)) + has_profile
    tallies = len({"units", "failures", "failure_times"} & set(sections))
    is_log = "unit" in log and "result" in log
    if is_log and wanted != "life" and "units" not in sections:
        passes = table.column(log["result"][0]).matches(r"(?i)^(p|pass|passed)$").any()
        if wanted or has_profile or passes or not timed or "section" in log:
            return layouts.UNIT_LOG
    definite = bool({"end_hours", "dwell_hours"} & set(sections) or has_profile) and "lower" not in life
    if shape and tallies and (not timed or (definite and shape + tallies > 2)):
        return layouts.SECTIONS
    if wanted == "screening" or (has_profile and not timed):
        if timed and "event" in life and not (has_profile or shape or options.kind):
            return layouts.LIFE
        return layouts.UNIT_LOG if "result" in log and "units" not in sections else layouts.SECTIONS
    return layouts.SECTIONS if not (timed or wanted) and definite else layouts.LIFE
