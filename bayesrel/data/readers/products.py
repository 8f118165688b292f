"""A table of several products, cut into a table for each."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from bayesrel.data.findings import Fault, Findings, spell
from bayesrel.data.parsing.events import name_of
from bayesrel.data.parsing.layouts import LIFE
from bayesrel.data.parsing.table import Table
from bayesrel.data.readers.grouping import names_of
from bayesrel.errors import DataError

PRODUCT = {"product": LIFE["product"]}
NO_PRODUCT = "(no product)"


def has_several(table: Table) -> bool:
    def names(position: int) -> set[str]:
        """With those of rows that have too many cells, of which only the first is sure to be in its place."""
        broken = [fault.cells[0] for fault in table.found.faults if fault.cells and fault.cells[0] and position == 0]
        return {*table.cells[position].unique().to_pylist()[:2], *broken}

    return any(len(names(i)) > 1 for i in table.guess(PRODUCT).get("product", []))


def split_products(table: Table) -> dict[str, Table | DataError]:
    """Each product's rows, with the problems of those rows alone. Rows of no product fail as NO_PRODUCT."""
    table.roles = {role: positions[0] for role, positions in table.guess(PRODUCT).items()}
    table.need("a table of several products", ["product"])
    column = table["product"]
    if column.blank.all():
        names_of(column)
        table.found.check()
    cause = "the product is missing. Repeat it in every row."
    faults = defaultdict(list, {NO_PRODUCT: [Fault(int(row), column.title, cause) for row in table.rows[column.blank]]})
    table = table.take(np.flatnonzero(~column.blank)) if column.blank.any() else table
    codes, names = names_of(table["product"])
    for fault in table.found.faults:
        faults[_owner(fault, table, codes, names)].append(fault)
    if lost := sorted({fault.row for fault in faults[NO_PRODUCT]}):
        table.found.warn(f"no product can be told for {spell(lost)}. If it is this one, these data are incomplete.")

    def findings(name: str) -> Findings:
        found = table.found.copy(f"{table.found.name}, product {name!r}")
        found.faults = faults[name]
        return found

    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    parts: dict[str, Table | DataError] = {
        name: table.take(positions, found=findings(name)) for name, positions in zip(names, rows, strict=True)
    }
    return parts | {name: findings(name).listing() for name in list(faults) if faults[name] and name not in parts}


def _owner(fault: Fault, table: Table, codes: np.ndarray, names: list[str]) -> str:
    if not fault.cells:
        at = int(np.searchsorted(table.rows, fault.row))
        return names[codes[at]] if at < len(table) and table.rows[at] == fault.row else NO_PRODUCT
    # In a row with too many cells, only the first is sure to be in its place.
    position = table.roles["product"]
    if position == 0 and fault.cells[0]:
        return name_of(fault.cells[0])
    named = {name_of(cell) for cell in fault.cells[position:]}.intersection(names)
    return named.pop() if len(named) == 1 else NO_PRODUCT
