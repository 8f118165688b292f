"""What screening data and life data have in common: named batches, notes and warnings."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from bayesrel.data.findings import counted
from bayesrel.errors import BayesrelWarning


@dataclass(frozen=True)
class Batch:
    name: str
    named: bool = True  # False where the name is only the file's, or made up for a DataFrame
    date: str | None = None  # ISO 8601


def no_serials() -> pd.DataFrame:
    return pd.DataFrame({"batch": pd.Series(dtype=str), "serial": pd.Series(dtype="uint64")})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Data:
    """Checked data. Every table named in TABLES has a `batch` column and a default index."""

    TABLES: ClassVar[tuple[str, ...]]
    KIND: ClassVar[str]

    batches: tuple[Batch, ...]  # in order of date where all have one, otherwise of arrival
    source: str = "data"
    serials: pd.DataFrame = field(default_factory=no_serials)  # a hash of each unit's serial number, where known
    notes: tuple[str, ...] = ()  # how the source was read
    warnings: tuple[BayesrelWarning, ...] = ()

    @property
    def batch_names(self) -> list[str]:
        return [batch.name for batch in self.batches]

    def to_frame(self) -> pd.DataFrame:
        """The canonical table, which the reader reads back."""
        raise NotImplementedError

    def totals(self) -> pd.DataFrame:
        """`units` and `failures` by batch."""
        raise NotImplementedError

    @property
    def n_units(self) -> int:
        return int(self.totals()["units"].sum())

    @property
    def n_failures(self) -> int:
        return int(self.totals()["failures"].sum())

    def batch_codes(self, table: pd.DataFrame) -> Any:
        """The position in `batches` of each row's batch, in one of our own tables."""
        if len(self.batches) == 1:
            return np.zeros(len(table), dtype=np.intp)
        return pd.Index(self.batch_names).get_indexer(table["batch"])

    def _with_dates(self, table: pd.DataFrame) -> pd.DataFrame:
        dates = {batch.name: batch.date for batch in self.batches}
        return table.assign(date=table["batch"].map(dates)) if any(dates.values()) else table

    def _with(self, batches: Sequence[Batch], tables: dict[str, pd.DataFrame], **changes: Any) -> Self:
        fresh: dict[str, Any] = {name: table.reset_index(drop=True) for name, table in tables.items()}
        return replace(self, batches=tuple(batches), **fresh, **changes)

    def select(self, names: Collection[str]) -> Self:
        """Only these batches."""
        tables = {name: getattr(self, name) for name in self.TABLES}
        kept = {name: table[table["batch"].isin(list(names))] for name, table in tables.items()}
        return self._with([batch for batch in self.batches if batch.name in names], kept)

    def renamed(self, name: str, *, named: bool = True) -> Self:
        """These data, which hold one batch, under another name."""
        (batch,) = self.batches
        tables = {table: getattr(self, table).assign(batch=name) for table in self.TABLES}
        return self._with([replace(batch, name=name, named=named)], tables)

    def joined(self, other: Self) -> Self:
        """These batches and the other's. One of the same name takes the place of ours."""
        batches = list(({b.name: b for b in self.batches} | {b.name: b for b in other.batches}).values())
        if all(batch.date for batch in batches):
            batches.sort(key=lambda batch: batch.date or "")
        ours = self.select(set(self.batch_names) - set(other.batch_names))
        order = pd.Index([batch.name for batch in batches])
        tables = {}
        for name in self.TABLES:
            parts = [getattr(ours, name), getattr(other, name)]
            table = pd.concat([part for part in parts if len(part)] or parts[1:])
            tables[name] = table.iloc[order.get_indexer(table["batch"]).argsort(kind="stable")]
        warnings = {str(w): w for w in (*self.warnings, *other.warnings)}
        notes = tuple(dict.fromkeys((*self.notes, *other.notes)))
        return self._with(batches, tables, warnings=tuple(warnings.values()), notes=notes)

    def __repr__(self) -> str:
        n = len(self.batches)
        totals = f"{counted(self.n_units, 'unit')}, {counted(self.n_failures, 'failure')}"
        return f"{self.KIND} data: {totals}, {n} batch{'es' * (n != 1)}"
