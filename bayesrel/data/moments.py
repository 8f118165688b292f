"""Dates and timestamps."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayesrel.data.grid import mask
from bayesrel.data.options import flag
from bayesrel.data.table import Column

LOOKS_LIKE = r"^(\d{4}[-/.]\d\d?[-/.]\d|\d\d?[-/.]\d\d?[-/.]\d\d)"
_YEAR_LAST = r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4})\b"
_ZONE = r":\d\d(\.\d+)? ?(Z|[-+]\d\d(:?\d\d)?)$"
_MONTH_NAME = r"(?i)^(\w+,? )?(\d\d?[- ][a-z]{3,9}\.?[-, ]+(\d\d|\d{4})|[a-z]{3,9}\.? \d\d?,? \d{4})\b"
_CHUNK = 200_000


def moments(column: Column) -> Any:
    """datetime64 values, NaT where missing. Those with an offset are in UTC."""
    encoded = column.cells.dictionary_encode()
    at, texts = encoded.indices.to_numpy(), encoded.dictionary
    try:
        values = mask(pc.if_else(pc.equal(texts, ""), None, texts).cast(pa.timestamp("us")))
    except pa.ArrowInvalid:
        values = _any_form(column, at, texts)
    result = values[at]
    wrong = np.isnat(result) & ~column.missing
    column.reject(wrong, lambda i: f"{column.shown(i)} is not a date. Write it as 2025-03-31 or 2025-03-31 14:05:00.")
    return result


def has_zone(column: Column) -> bool:
    return bool(column.matches(_ZONE + "|UTC$").any())


def _any_form(column: Column, at: Any, texts: Any) -> Any:
    def has(pattern: str) -> Any:
        return mask(pc.match_substring_regex(texts, pattern))

    named = has(_MONTH_NAME)
    originals = texts.filter(named).to_pylist()
    texts = pc.replace_substring_regex(texts, r"^(\d\d?[/.]\d\d?[/.])(\d\d)\b", r"\120\2")
    if (year_last := has(_YEAR_LAST)).any():
        day_first = _day_first(column, texts.filter(year_last), year_last[at])
        texts = pc.replace_substring_regex(texts, _YEAR_LAST, r"\3-\2-\1" if day_first else r"\3-\1-\2")
    noon = has(r"[ T]12:.*(?i:[ap]m)$")
    shift = 12 * (has(r"(?i)\d ?pm$").astype(int) - noon)
    for pattern, replacement in ((r"(?i) ?[ap]m$", ""), (r" ?UTC$", "Z"), (r"(:\d\d),(\d)", r"\1.\2"), (",? +", " ")):
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    dated = has(r"^(\d{4}[-/.]\d\d?([-/.]\d|$)|(19|20)\d{6}($|T))")
    zoned = has(_ZONE)
    if zoned.any():
        column.reject((dated & ~zoned)[at], "this has no time zone, and others do. Give one for all or for none.")
    texts = pc.if_else(dated, texts, None)
    parts = [_parsed(texts[i : i + _CHUNK].to_pylist(), "ISO8601") for i in range(0, len(texts), _CHUNK)]
    values = np.concatenate(parts) + shift.astype("timedelta64[h]")
    values[named] = _parsed(originals, "mixed")
    return values


def _parsed(texts: list[str | None], form: str) -> Any:
    parsed = pd.to_datetime(pd.Index(texts, dtype=object), format=form, utc=True, errors="coerce")
    return parsed.tz_localize(None).to_numpy().astype("datetime64[us]")


def _day_first(column: Column, texts: Any, where: Any) -> bool:
    """The order of day and month, from the option, else from any date of the table that allows only one."""
    table = column.table
    if table.options.date_order:
        return table.options.date_order == "dmy"
    cells = [(table.whole or table).cells[i] for role, i in table.roles.items() if role in ("date", "start", "end")]
    over_12 = r"(1[3-9]|[23]\d)"
    day, month = (
        any(pc.any(pc.match_substring_regex(part, pattern)).as_py() for part in (texts, *cells))
        for pattern in (rf"^({over_12}[-/]|\d\d?\.)\d\d?[-/.]\d", rf"^\d\d?[-/.]{over_12}[-/.]\d")
    )
    if day == month:
        first = int(where.argmax())
        column.reject(
            np.arange(len(where)) == first,
            f"it is unclear whether dates such as {column.shown(first)} have the day or the month first. "
            f"Give 'dmy' or 'mdy' as {flag('date_order')}.",
        )
        table.found.check()
    return day


def iso(moment: Any) -> str:
    return str(np.datetime_as_string(moment, "s")).removesuffix("T00:00:00")
