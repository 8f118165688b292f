"""Whether a table is a summary, with the units on test and the number that failed in each row."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from bayesrel.data.io.grid import TEXT
from bayesrel.data.options import column_flag
from bayesrel.data.parsing.layouts import LIFE, ROW_COUNTS, SUMMARY, TRUE_IS_FAILURE
from bayesrel.data.parsing.numerals import peek_numbers
from bayesrel.data.parsing.table import Column, Table

_SMALLEST_LOT = 10
_LOT_SPREAD = 1.5  # lots of one qualification are alike in size, as rows of failures and of survivors are not
_RATIO = r"^(\d+) ?(?:/|of) ?(\d+)$"
_RATIO_HEADERS = r"fail|rej|^(test)?results?$"


def with_ratio_split(table: Table) -> Table:
    """`table` with a column of results such as "1/77" made into one of failures and one of units."""
    for column in table.others():
        if not re.search(_RATIO_HEADERS, column.header.key) or not column.matches(_RATIO).any():
            continue
        column.reject(~column.matches(_RATIO), "this is not a result such as 1/77, as the others are. Correct it.")
        table.found.check()
        pairs = np.array([re.findall(_RATIO, text)[0] for text in column.cells.to_pylist()], dtype=float)
        failures, units = pairs.T if (pairs[:, 0] <= pairs[:, 1]).all() else pairs.T[::-1]
        if "pass" in column.header.key and (pairs[:, 0] > pairs[:, 1]).any():
            units = units + failures
        elif not re.search("fail|rej", column.header.key) and (failures > units / 2).any():
            raise table.found.error(
                f"{column.title!r} could count the units that failed or those that passed. Give two columns in its "
                "place, units and failures."
            )
        table.found.note(
            f"{column.title!r} gives failures and units: {column.shown(0)} is {failures[0]:.0f} of {units[0]:.0f}."
        )
        at = table.titles.index(column.title)
        titles = [*table.titles[:at], f"{column.title}: failed", f"{column.title}: units", *table.titles[at + 1 :]]
        both = [pa.array([f"{value:.0f}" for value in values], TEXT) for values in (failures, units)]
        cells = [*table.cells[:at], *both, *table.cells[at + 1 :]]
        return replace(table, titles=titles, cells=cells, whole=None, implied={"failures": at, "units": at + 1})
    return table


def is_summary(table: Table) -> bool:
    named = set(table.named(LIFE | SUMMARY))
    if table.options.summary or named & {"failures", "units", "passed"}:
        return True
    found = table.guess(SUMMARY)
    if "event" in named or table.options.codes or "failures" not in found or not {"units", "passed"} & set(found):
        return False
    if set(table.guess(LIFE).get("event", ())) - {*found["failures"], *found.get("passed", ())}:
        return False
    failed = table.column(found["failures"][0])
    failures = peek_numbers(failed)[0]
    if np.isnan(failures[~failed.missing]).all() and not failed.missing.all():
        return False  # words
    if "units" not in found or (
        "passed" in found and np.nanmax(peek_numbers(table.column(found["passed"][0]))[0], initial=0) > 1
    ):
        sizes = failures + peek_numbers(table.column(found["passed"][0]))[0]
        return bool((sizes > 1).any())
    sized = table.column(found["units"][0])
    says_number = failed.header.key not in TRUE_IS_FAILURE or "#" in failed.title or failed.header.remark
    if says_number or sized.header.key not in ROW_COUNTS:
        return True
    return _counts_failures(failed, failures, sized, peek_numbers(sized)[0])


def _counts_failures(failed: Column, failures: np.ndarray, sized: Column, units: np.ndarray) -> bool:
    """Whether a column such as "Failed", beside one such as "Qty", counts failures, and is no mark on the whole row."""
    some = failures > 0
    if (failures[some] > 1).any():
        # 1 and 2 are also codes, for outcomes or for causes.
        if (failures > units).any() or (failures <= 2).all() and (units[some] == 1).any():
            return False
        if (failures > 2).any() or (units >= _SMALLEST_LOT).all():
            return True
    known = units[~np.isnan(units)]
    if not len(known):
        return False
    alike = known.min() >= _SMALLEST_LOT and known.max() <= _LOT_SPREAD * known.min()
    if alike and (failures == 0).any():
        return True
    if not some.any() or (units[some] == 1).mean() >= 0.5:
        return False  # nobody tests lots of one
    whole, counted = np.nansum(units[some]), np.nansum(failures)
    as_event = (
        f"If it marks rows in which all failed ({whole:,.0f} failures), give {column_flag('event', failed.title)}."
    )
    as_count = f"If it is the number that failed ({counted:,.0f} in all), give {column_flag('failures', failed.title)}."
    if (failures[some] == 1).all() and np.nanmedian(units[some]) < _SMALLEST_LOT and (~some).any():
        failed.table.found.warn(
            f"a 1 in {failed.title!r} was taken to mean that all of {sized.title!r} failed. {as_count} {as_event}"
        )
        return False
    raise failed.table.found.error(f"beside {sized.title!r}, {failed.title!r} has two readings. {as_count} {as_event}")
