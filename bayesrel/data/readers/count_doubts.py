"""Signs that a table which was read with a row for each life counts its units in some other way."""

from __future__ import annotations

import numpy as np

from bayesrel.data.findings import counted, spell
from bayesrel.data.options import column_flag, flag
from bayesrel.data.parsing.layouts import LIFE
from bayesrel.data.parsing.numerals import whole_numbers
from bayesrel.data.parsing.table import Table
from bayesrel.data.readers.lives import Lives
from bayesrel.data.readers.summary_columns import SMALLEST_LOT, are_like_lots


def warn_of_counts(table: Table, lives: Lives) -> None:
    if "count" in table:
        _whole_lots_failed(table, lives)
    else:
        _uncounted(table, lives)


def _whole_lots_failed(table: Table, lives: Lives) -> None:
    """A report's "Fail" beside 77 units is a verdict on the lot."""
    failed, count = lives.lower == lives.upper, lives.count
    if "event" not in table or not failed.any() or not (count[failed] >= SMALLEST_LOT).all():
        return
    assigned = "event" in table.named(LIFE) and not table.options.codes
    if assigned or are_like_lots(count) or table["event"].matches(r"(?i)^pass(ed)?$").any():
        table.found.warn(
            f"all {counted(count[failed].sum(), 'unit')} in {spell(table.rows[failed])} count as failed at the time "
            f"given. If {table['event'].title!r} is a verdict on a lot, add a column of the number that failed, or "
            f"name it with {column_flag('failures')}."
        )


def _uncounted(table: Table, lives: Lives) -> None:
    failed = np.isfinite(lives.upper)
    row_is_lot = "batch" in table and 1 < len(table) == len(table["batch"].cells.unique())
    for column in table.others():
        if (values := whole_numbers(column)) is None or values.min() < 1 or values.max() < SMALLEST_LOT:
            continue
        if row_is_lot and "event" in table and values.min() >= SMALLEST_LOT:
            way = (
                f"If it is the size of each lot, and {table['event'].title!r} the number that failed, give "
                f"{column_flag('units', column.title)}."
            )
        elif failed.any() and (values[failed] == 1).mean() > 0.5 and values[failed].max() < values.max():
            way = f"If it is the number of units in each row, give {column_flag('count', column.title)}."
        else:
            continue
        table.found.warn(
            f"each row counts as one unit, though {column.title!r} goes up to {values.max():,.0f}. {way} If not, name "
            f"it in {flag('keep')} or {flag('ignore')}."
        )
