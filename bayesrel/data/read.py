"""The readers: a path, "-" for standard input, or a DataFrame in; checked data out."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

from bayesrel.data.base import Data
from bayesrel.data.degradation import DegradationData
from bayesrel.data.io.sources import SUFFIXES
from bayesrel.data.io.write import write_table
from bayesrel.data.life import LifeData
from bayesrel.data.options import Options, batch_name, flag
from bayesrel.data.parsing import layouts
from bayesrel.data.parsing.framing import load_table
from bayesrel.data.parsing.table import Table
from bayesrel.data.readers.inputs import read_costs, read_mission, read_parts
from bayesrel.data.readers.kinds import checked_data
from bayesrel.data.readers.products import PRODUCT, has_several, split_products
from bayesrel.data.readers.returns.columns import period_columns
from bayesrel.data.readers.returns.read import as_returns, holds_returns, read_returns
from bayesrel.data.returns import ReturnsData
from bayesrel.data.screening import ScreeningData
from bayesrel.errors import DataError, emit

__all__ = [
    "as_data",
    "has_products",
    "read_any",
    "read_costs",
    "read_data",
    "read_degradation",
    "read_life",
    "read_mission",
    "read_parts",
    "read_products",
    "read_returns",
    "read_screening",
    "write_table",
]

D = TypeVar("D", bound=Data)
T = TypeVar("T")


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

    Parameters
    ----------
    source : path or DataFrame
        A CSV, TSV, xlsx, xls or Parquet file, or a table.

    Examples
    --------
    >>> br.read_screening(br.datasets.circuit_packs().to_frame()).n_failures
    34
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
    steps: Any = None,
    **options: Any,
) -> LifeData:
    """Read life data: times or intervals with their outcomes, a summary by lot or readout, or lives by date.

    Parameters
    ----------
    source
        A path, "-" for standard input, or a DataFrame.
    batch
        The batch's name. By default, that of the file.
    columns
        From our names to the table's headers, as in {"failures": "Rejects"}.
    time_unit
        The unit of times whose header gives none. Clock units become hours; others, such as cycles, stay.
    steps
        For a step-stress test, a table of each step's end and stresses: for all units, or by a `profile` column.
    **options
        Those of docs/data.md, such as `summary="cumulative"` or `as_of="2025-03-31"`.

    Examples
    --------
    >>> br.read_life(pd.DataFrame({"Hours": [1000, 1000], "Sample Size": [77, 77], "Rejects": [0, 1]}))
    life data: 154 units, 1 failure, 1 batch
    """
    data = as_data(source, LifeData, batch, columns=columns, time_unit=time_unit, steps=steps, **options)
    emit(data.warnings)
    return data


def read_degradation(source: Any, batch: str | None = None, **options: Any) -> DegradationData:
    """Read measurements that drift: a row for each measurement, or a column for each readout.

    Parameters
    ----------
    source
        A path, "-" for standard input, or a DataFrame. Blank cells are missing readouts. Without a column that names
        the units, each row of measurements is a specimen of its own.
    batch
        The batch's name. By default, that of the file.
    **options
        Those of docs/data.md, such as `columns={"value": "Vth"}` or `time_unit="weeks"`.

    Examples
    --------
    >>> br.read_degradation(pd.DataFrame({"unit": ["a", "b"], "100 h": [0.4, 0.5], "200 h": [0.9, 1.1]}))
    degradation data: 2 units, 4 readouts, 1 batch
    """
    data = as_data(source, DegradationData, batch, **options)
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
        source = _table_or_chart(source, options, settings, partial(checked_data, wanted=kind))
        if not isinstance(source, ReturnsData):
            return cast(D, source)
        options = {"keep": options.get("keep")}
    if isinstance(source, ReturnsData):
        if not issubclass(LifeData, cls):
            raise DataError(
                f"{source.source} holds field returns, and {kind} data are needed here. Give returns beside a screen's "
                "data, with returns= (--returns), or fit them alone with a life model, such as Lifetime."
            )
        source = source.to_life()
    if not isinstance(source, cls):
        raise DataError(f"{source.source} holds {source.KIND} data, and {kind} data are needed here.")
    given = {name: value for name, value in options.items() if value is not None}
    source = source.with_names(Options.of({"keep": given.pop("keep", None)}).kept)
    if isinstance(source, ScreeningData) and "cycle" in given:
        source = replace(source, cycle=Options.of({"cycle": given.pop("cycle")}).cycle)
    if given:
        raise DataError(f"{source.source} has been read already. Give {', '.join(given)} to the reader.")
    if batch is not None and not source.is_one_batch:
        raise DataError(f"{source.source} holds {len(source.batches)} batches, so {flag('batch')} cannot name one.")
    return source if batch is None else source.renamed(batch_name(batch))


def _table_or_chart(
    source: Any, options: dict[str, Any], settings: Options, read: Callable[[Table], T]
) -> T | ReturnsData:
    """What `read` makes of the source's table, unless that is a Nevada chart."""
    try:
        table = load_table(source, settings, layouts.DATA)
        if not (period_columns(table) and holds_returns(source, chart_only=True, **options)):
            return read(table)
    except DataError:
        if not holds_returns(source, chart_only=True, **options):
            raise
    return as_returns(source, **{name: value for name, value in options.items() if name != "kind"})


def read_products(source: Any, **options: Any) -> dict[str, Data | DataError]:
    """The data of each product, from a folder with a file for each or a table with a `product` column.

    A product that cannot be read is returned as its error.

    Parameters
    ----------
    source : path or DataFrame
        In the layout of docs/data.md.
    **options
        The reading options of docs/data.md.

    Examples
    --------
    >>> list(br.read_products(pd.DataFrame({"product": ["a", "b"], "hours": [5, 9], "event": [1, 1]})))
    ['a', 'b']
    """
    settings = Options.of(options)
    parts = (
        _files(source, settings) if _is_folder(source) else split_products(load_table(source, settings, layouts.DATA))
    )
    products = _read_each(parts, settings)
    warnings = [warning for data in products.values() if isinstance(data, Data) for warning in data.warnings]
    emit({str(warning): warning for warning in warnings}.values())
    return products


def read_any(source: Any, wanted: str | None = None, **options: Any) -> Data | dict[str, Data | DataError]:
    """As read_products for several products and as read_data for one, reading once and raising no warnings.

    `wanted` is the kind of data that the model needs, which settles a table that could be either.
    """
    settings = Options.of(options)
    if _is_folder(source):
        return _read_each(_files(source, settings), settings, wanted)

    def read(table: Table) -> Data | dict[str, Data | DataError]:
        return (
            _read_each(split_products(table), settings, wanted) if has_several(table) else checked_data(table, wanted)
        )

    found = _table_or_chart(source, options, settings, read)
    return found.to_life() if isinstance(found, ReturnsData) else found


def has_products(source: Any, **options: Any) -> bool:
    """Whether `source` is a folder, or a table of several products. False for what can be read only once."""
    if _is_folder(source):
        return True
    if isinstance(source, Data) or not (hasattr(source, "columns") or _is_file(source)):
        return False
    settings = Options.of(options)
    if not load_table(source, settings, layouts.DATA, head=True).guess(PRODUCT):
        return False
    return has_several(load_table(source, settings, layouts.DATA))


def _read_each(parts: dict[str, Any], options: Options, wanted: str | None = None) -> dict[str, Data | DataError]:
    products: dict[str, Data | DataError] = {}
    for name, part in parts.items():
        if isinstance(part, DataError):
            products[name] = part
            continue
        try:
            table = part if isinstance(part, Table) else load_table(part, options, layouts.DATA)
            products[name] = checked_data(table, wanted)
        except DataError as error:
            products[name] = error
    return products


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
