"""The products, batches and serial numbers of a table."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayesrel.data.base import Batch, no_serials
from bayesrel.data.options import flag
from bayesrel.data.parsing.events import name_of
from bayesrel.data.parsing.moments import iso, moments
from bayesrel.data.parsing.table import Column, Table

_CHUNK = 200_000


def names_of(column: Column) -> tuple[Any, list[str]]:
    """The batch or product of each row, as a position in a list of names."""
    column.reject(column.blank, f"the {column.role} is missing. Repeat it in every row.")
    at, texts = column.distinct()
    codes, names = pd.factorize(np.array([name_of(text) for text in texts], dtype=object))
    alike = pd.Series(names).str.casefold().duplicated(keep=False).to_numpy()
    if alike.any():
        column.table.found.warn(
            f"{', '.join(map(repr, names[alike][:6]))} in {column.title!r} differ only in letter case, and were kept "
            "apart. If they are the same, spell them alike."
        )
    return codes[at], list(names)


def check_one_product(table: Table) -> None:
    if "product" in table and len(names := names_of(table["product"])[1]) > 1:
        raise table.found.error(
            f"{table['product'].title!r} names {len(names)} products ({', '.join(names[:5])}). Read them apart with "
            f"read_products, or pool them by naming that column in {flag('ignore')}."
        )


def read_batches(table: Table, dates: Any = None) -> tuple[Any, tuple[Batch, ...]]:
    """Each row's position among the batches, which are in order of date or else of appearance."""
    given = table.options.batch
    codes, names = np.zeros(len(table), dtype=np.int64), [given or table.stem]
    if "batch" in table:
        codes, names = names_of(table["batch"])
        if given and len(names) > 1:
            raise table.found.error(
                f"{table['batch'].title!r} names {len(names)} batches, so {flag('batch')} cannot name one. Leave it "
                f"out, or pool them by naming that column in {flag('ignore')}."
            )
        names = [given] if given else names
    dates = moments(table["date"]) if dates is None and "date" in table else dates
    first = pd.Series(pd.NaT, index=range(len(names))) if dates is None else pd.Series(dates).groupby(codes).min()
    named = bool(given) or "batch" in table
    stamps = [None if pd.isna(date) else iso(date.to_datetime64()) for date in first]
    batches = [Batch(name, named, stamp) for name, stamp in zip(names, stamps, strict=True)]
    if not all(stamps):
        if any(stamps):
            table.found.warn("some batches have no date, so all are kept in the order of the file. Date every batch.")
        return codes, tuple(batches)
    order = np.argsort(first.to_numpy(), kind="stable")
    return np.argsort(order)[codes], tuple(batches[i] for i in order)


def batch_column(codes: Any, batches: tuple[Batch, ...]) -> pd.Series:
    return pd.Series([batch.name for batch in batches], dtype=str).take(codes).reset_index(drop=True)


def serial_hashes(column: Column) -> Any:
    """Hashes that stay the same from file to file, whatever a spreadsheet did to case and leading zeros."""
    parts = []
    for start in range(0, len(column.cells), _CHUNK):
        texts = pc.utf8_upper(column.cells[start : start + _CHUNK])
        texts = pc.if_else(pc.ascii_is_decimal(texts), pc.ascii_ltrim(texts, "0"), texts)
        parts.append(pd.util.hash_array(texts.to_numpy(zero_copy_only=False), categorize=False))
    return np.concatenate(parts)


def are_row_numbers(column: Column, codes: Any) -> tuple[bool, bool]:
    """Whether the units are merely counted 1, 2, 3, ... through the table, and whether afresh in each batch."""
    if not column.all_match(r"^\d{1,9}$"):
        return False, False
    numbers = pd.Series(column.cells.cast(pa.int64()).to_numpy())

    def count_up(groups: Any) -> bool:
        spans = numbers.groupby(groups).agg(["min", "max", "nunique"])
        return bool(((spans["min"] <= 1) & (spans["max"] - spans["min"] + 1 == spans["nunique"])).all())

    return count_up(np.zeros(len(numbers), dtype=np.int8)), count_up(codes)


def serial_table(hashes: Any, codes: Any, batches: tuple[Batch, ...]) -> pd.DataFrame:
    if not len(hashes):
        return no_serials()
    order = np.argsort(codes, kind="stable")
    return pd.DataFrame({"batch": batch_column(codes[order], batches), "serial": hashes[order]})


def occupied(codes: Any, batches: tuple[Batch, ...], table: Table) -> tuple[Any, tuple[Batch, ...]]:
    """The same for the rows that were kept, without any batch that has none."""
    if not len(codes):
        raise table.found.error("no units are left to count. Check the counts and the outcomes.")
    has = np.bincount(codes, minlength=len(batches)) > 0
    if not has.all():
        lost = ", ".join(repr(batch.name) for batch, kept in zip(batches, has, strict=True) if not kept)
        table.found.note(f"No units are left to count in batch {lost}.")
    return (np.cumsum(has) - 1)[codes], tuple(batch for batch, kept in zip(batches, has, strict=True) if kept)
