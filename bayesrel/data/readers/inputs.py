"""The small tables: parts lists, mission profiles and costs."""

from __future__ import annotations

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayesrel.data.io.grid import TEXT
from bayesrel.data.io.sources import load_grid
from bayesrel.data.io.text import read_bytes, source_name
from bayesrel.data.io.toml import MAX_TOML_BYTES, parse_toml
from bayesrel.data.options import Options
from bayesrel.data.parsing.events import name_of
from bayesrel.data.parsing.framing import frame_table, load_table, scorer_for
from bayesrel.data.parsing.headers import candidates
from bayesrel.data.parsing.layouts import COST_ROWS, COSTS, MISSION, PARTS, Layout
from bayesrel.data.parsing.measures import hours, temperatures
from bayesrel.data.parsing.numerals import at_least_zero, counts, numbers
from bayesrel.data.parsing.table import Column, Table
from bayesrel.data.readers.further import further_columns, report
from bayesrel.errors import DataError, emit
from bayesrel.validation import check_number, unknown

_TOML_LINE = re.compile(rb"""(?m)(^|\r|\xbb\xbf|\xff\xfe|\xfe\xff)[ \t]*(?!sep=)["']?[\w.-]+["']?[ \t]*=""")


def read_parts(source: Any, **options: Any) -> pd.DataFrame:
    """A parts list: `part` and its base failure rate `fit`, and whichever the source has of `quantity`, `Ea`,
    `reference_temp_c`, `pi_induced`, `pi_part` and `pi_process`, with NaN for a blank.

    Parameters
    ----------
    source : path or DataFrame
        In the layout of docs/data.md.
    **options
        The reading options of docs/data.md.

    Examples
    --------
    >>> parts = br.read_parts(pd.DataFrame({"part": ["controller"], "fit": [12]}))
    """
    table = _small_table(source, options, PARTS)
    table.need("a parts list", ["part"], ["fit"])
    table["part"].reject(table["part"].blank, "the part has no name. Give it one.")
    table["fit"].require(advice="Give the base failure rate in FIT.")
    parts: dict[str, Any] = {"part": _names(table["part"])}
    for role in [role for role in PARTS if role in table and role != "part"]:
        column = table[role]
        if role == "quantity":
            parts[role] = counts(column)
        elif role == "reference_temp_c":
            parts[role] = temperatures(column)
        elif role == "Ea":
            parts[role] = numbers(column, suffix="eV")
        else:
            parts[role] = at_least_zero(column, numbers(column, suffix="FITs?"), "a rate or a factor")
    if not re.search("(?i)fit", table["fit"].title) and "fit" not in (table.options.columns or {}):
        table.found.warn(f"{table['fit'].title!r} was taken to be in FIT, failures per 1e9 hours. If so, name it fit.")
    table.warn_unused(table.others())
    return _finished(table, parts)


def read_mission(source: Any, *, needs_temperature: bool = True, **options: Any) -> pd.DataFrame:
    """A mission profile: `phase` if the source has it, `hours`, `temp_c`, and any further numeric stresses.

    Parameters
    ----------
    source : path or DataFrame
        In the layout of docs/data.md.
    needs_temperature : bool
        Whether a table without `temp_c` is refused.
    **options
        The reading options of docs/data.md.

    Examples
    --------
    >>> mission = br.read_mission(pd.DataFrame({"hours": [16, 8], "temp_c": [40, 70]}))
    """
    table = _small_table(source, options, MISSION)
    table.need("a mission profile", ["hours"], ["temp_c" if needs_temperature else "hours"])
    table["hours"].require()
    phases = {"phase": _names(table["phase"])} if "phase" in table else {}
    mission = {"hours": hours([table["hours"]])[0]}
    if "temp_c" in table:
        table["temp_c"].require()
        mission["temp_c"] = temperatures(table["temp_c"])
    if (mission["hours"] == 0).all():
        raise table.found.error("every phase lasts 0 hours. Give the time that is spent in each.")
    kept, unused = further_columns(table, list(MISSION), units=0)
    stresses = {name: one for name, one in kept.items() if not one.is_text}
    report(table, stresses, [*unused, *(one.column for one in kept.values() if one.is_text)])
    return _finished(table, phases | mission | {name: one.values.to_numpy() for name, one in stresses.items()})


def read_costs(path: Any, **options: Any) -> dict[str, float]:
    """Costs by name, from TOML, or from a table with a row for each cost or a header and one row.

    Parameters
    ----------
    path : path or DataFrame
        In a layout of docs/data.md.
    **options
        The reading options of docs/data.md.

    Examples
    --------
    >>> costs = br.Costs(**br.read_costs("costs.toml"))  # doctest: +SKIP
    """
    settings, name = Options.of(options), source_name(path)
    if not isinstance(path, pd.DataFrame):
        data = read_bytes(path, MAX_TOML_BYTES)
        binary = data.startswith((b"PK\x03\x04", b"PAR1"))
        if name.lower().endswith(".toml") or (not binary and _TOML_LINE.search(data.replace(b"\0", b""))):
            return _toml_costs(parse_toml(data, name, settings.encoding), name)
        path = io.BytesIO(data)
        path.name = name
    table = _cost_table(path, settings)
    table.match(COSTS)
    if len(table.roles) > 1:
        if len(table) > 1:
            raise table.found.error(f"there are {len(table)} rows of costs. Keep one.")
        names = [column.title for column in table.others() if column.all_match(r"^\W*\d")]
        table.warn_unused([column for column in table.others() if column.title not in names])
        costs = _named([*table.roles, *names], [_amounts(table[role])[0] for role in table.roles], table.found.name)
    else:
        table.match(COST_ROWS)
        table.roles = {"name": 0, "value": min(1, len(table.titles) - 1)} | table.roles
        costs = _named(_names(table["name"]), _amounts(table["value"]), table.found.name)
    _finished(table, {})
    return costs


def _cost_table(source: Any, options: Options) -> Table:
    scorer = scorer_for(options, [COSTS, COST_ROWS])
    grid = load_grid(source, options, lambda row: max(scorer(row), scorer(row[:1])))
    rows = [[cell for cell in grid.row(i) if cell] for i in range(min(len(grid.rows), 50))]
    pairs = [i for i, row in enumerate(rows) if row[1:] and candidates(row[:1], COSTS) and re.search(r"\d", row[1])]
    if pairs and not any(len(candidates(row, COST_ROWS)) > 1 for row in rows[: pairs[0]]):
        # Name and value rows need no header, so they are given one in place of whatever stands above them.
        start = next(
            i for i, row in enumerate(rows) if i in pairs or (row[1:] and re.fullmatch(r"\W*[\d.,]+\W*", row[1]))
        )
        filled = [j for j, cell in enumerate(grid.row(start)) if cell][:2]
        titles = dict(zip(filled, COST_ROWS, strict=True))
        beyond = grid.delimiter == "," and any(re.fullmatch(r"[\d.]+", cell) for i in pairs for cell in rows[i][2:])
        heads = [titles.get(j, "" if beyond else f"remark {j}") for j in range(len(grid.columns))]
        grid.columns = [
            pa.concat_arrays([pa.array([h], TEXT), c[start:]]) for h, c in zip(heads, grid.columns, strict=True)
        ]
        grid.rows, grid.has_header = np.append(0, grid.rows[start:]), True
    return frame_table(grid, source, options, scorer)


def _amounts(column: Column) -> Any:
    column.require()
    bare = replace(column, cells=pc.replace_substring_regex(column.cells, r"^(-?)\p{Sc} ?", r"\1"))
    values = numbers(bare, suffix="[$€£¥]|USD|EUR|GBP|%")
    return at_least_zero(column, values / np.where(column.matches("%$"), 100, 1), "a cost")


def _named(names: list[str], values: Any, place: str) -> dict[str, float]:
    roles = [next(iter(candidates([name], COSTS)), None) for name in names]
    for name, role in zip(names, roles, strict=True):
        if role is None:
            raise DataError(f"{place}: {unknown('cost', name, COSTS)}")
        if roles.count(role) > 1:
            raise DataError(f"{place}: the cost {role} is given twice. Keep one.")
    return {str(role): float(value) for role, value in zip(roles, values, strict=True)}


def _toml_costs(content: dict[str, Any], name: str) -> dict[str, float]:
    if isinstance(content.get("costs"), dict):
        content = content["costs"] | {key: value for key, value in content.items() if key in COSTS}
    _named(list(content), np.zeros(len(content)), name)
    return _named(list(content), [check_number(f"{name}: {key}", value, 0) for key, value in content.items()], name)


def _small_table(source: Any, options: dict[str, Any], layout: Layout) -> Table:
    table = load_table(source, Options.of(options), [layout])
    table.match(layout)
    return table


def _names(column: Column) -> list[str]:
    return [name_of(text) for text in column.cells.to_pylist()]


def _finished(table: Table, columns: dict[str, Any]) -> pd.DataFrame:
    table.found.check()
    emit(table.found.warnings)
    return pd.DataFrame(columns)
