"""The rows of many products, as one ranked table."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from bayesrel.errors import BayesrelWarning, DataError, DataWarning, warning_from, warning_line

Cell = str | int | float | bool
FIRST_COLUMNS = {"status": "object", "model": "object", "units": "Int64", "failures": "Int64"}
PLAN_COLUMNS = {
    "present_hours": "float",
    "best_hours": "float",
    "saving": "float",
    "p_loss": "float",
    "extrapolated": "boolean",
    "at_limit": "boolean",
}
RANK_COLUMNS = {"rank": "Int64", "unranked": "object"}
LAST_COLUMNS = {"epidemic": "boolean", "warnings": "object", "error": "object", "file": "object"}


class Row(NamedTuple):
    """Plain data, which passes between machines and goes into JSON as it is."""

    status: str
    cells: dict[str, Cell]
    warnings: list[dict[str, str]]

    @classmethod
    def failed(cls, error: Exception) -> Row:
        return cls("failed", {"error": str(error) if isinstance(error, DataError) else repr(error)}, [])


def ranked(rows: Mapping[Hashable, Row], files: Mapping[Hashable, str], planned: bool) -> pd.DataFrame:
    """Products with a plan by falling saving, then the others as they came. `attrs` has the warnings as records."""
    last = (PLAN_COLUMNS | RANK_COLUMNS if planned else {}) | LAST_COLUMNS
    types = FIRST_COLUMNS | last
    blank = {column: "" for column, kind in types.items() if kind == "object"}
    records = [blank | _record(row, files.get(name, "")) for name, row in rows.items()]
    table = pd.DataFrame(records, pd.Index(list(rows), name="product", tupleize_cols=False))
    estimates = [column for column in table if column not in types]
    table = table.reindex(columns=[*FIRST_COLUMNS, *estimates, *last]).astype(types)
    if planned:
        table["rank"] = table["saving"].rank(method="min", ascending=False).astype("Int64")
        table = table.sort_values("saving", ascending=False, kind="stable")
    table.attrs["warnings"] = [{"product": str(name)} | found for name in table.index for found in rows[name].warnings]
    return table


def _record(row: Row, file: str) -> dict[str, Cell]:
    lines = "\n".join(warning_line(warning_from(record)) for record in row.warnings)
    return row.cells | {"status": row.status, "warnings": lines, "file": "" if row.status == "failed" else file}


def table_warnings(table: pd.DataFrame) -> Iterator[BayesrelWarning]:
    for name, error in table["error"].items():
        if error:
            yield DataWarning(f"Product {name!r} was not fitted: {error}")
    if flagged := int((table["warnings"] != "").sum()):
        message = f"{flagged} of {len(table)} products have warnings. Read them before using their rows."
        if "unranked" in table and (unranked := int((table["unranked"] != "").sum())):
            message += f" {unranked} {'has' if unranked == 1 else 'have'} no plan and no rank: `unranked` says why."
        yield DataWarning(message)
