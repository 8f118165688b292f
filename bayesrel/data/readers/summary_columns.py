"""Whether a table is a summary, with the units on test and the number that failed in each row."""

from __future__ import annotations

import numpy as np

from bayesrel.data.options import column_flag
from bayesrel.data.parsing.layouts import LIFE, ROW_COUNTS, SUMMARY, TRUE_IS_FAILURE
from bayesrel.data.parsing.numerals import peek_numbers
from bayesrel.data.parsing.table import Column, Table

SMALLEST_LOT = 10
_LOT_SPREAD = 1.5  # lots of one qualification are alike in size, as rows of failures and of survivors are not


def is_summary(table: Table) -> bool:
    named = set(table.named(LIFE | SUMMARY))
    if table.options.summary or named & {"failures", "units", "passed"}:
        return True
    found = table.guess(SUMMARY)
    if "event" in named or table.options.codes:
        return False
    if "failures" not in found and {"units", "passed"} <= set(found):
        return bool((peek_numbers(table.column(found["passed"][0]))[0] > 2).any())  # 1 and 2 can be codes
    if "failures" not in found or not {"units", "passed"} & set(found):
        return False
    failed = table.column(found["failures"][0])
    failures = peek_numbers(failed)[0]
    if np.isnan(failures[~failed.missing]).all() and not failed.missing.all():
        return False  # words
    if "passed" in found:
        passed = peek_numbers(table.column(found["passed"][0]))[0]
        if "units" not in found or (passed > 1).any():
            return bool((failures + passed > 1).any())
    sized = table.column(found["units"][0])
    says_number = failed.header.key not in TRUE_IS_FAILURE or "#" in failed.title or failed.header.remark
    if says_number or sized.header.key not in ROW_COUNTS:
        return True
    return _counts_failures(failed, failures, sized, peek_numbers(sized)[0])


def is_verdict(column: Column) -> bool:
    """Whether a column of a summary only says that each lot passed or failed, which the counts say better."""
    return column.header.key in LIFE["event"].names and column.all_match(r"(?i)^(pass(ed)?|fail(ed)?|p|f|ok|)$")


def are_like_lots(sizes: np.ndarray) -> bool:
    return bool(sizes.min() >= SMALLEST_LOT and sizes.max() <= _LOT_SPREAD * sizes.min())


def _counts_failures(failed: Column, failures: np.ndarray, sized: Column, units: np.ndarray) -> bool:
    """Whether a column such as "Failed", beside one such as "Qty", counts failures, and is no mark on the whole row."""
    some = failures > 0
    if (failures[some] > 1).any():
        # 1 and 2 are also codes, for outcomes or for causes.
        if (failures <= 2).all() and ((failures > units).any() or (units[some] == 1).any()):
            return False
        if (failures > 2).any() or (units >= SMALLEST_LOT).all():
            return True
    known = units[~np.isnan(units)]
    if not len(known):
        return False
    if are_like_lots(known) and (failures == 0).any():
        return True
    if not some.any():  # the two readings differ only if rows are readouts of the same units
        lots = known[known >= SMALLEST_LOT]
        return len(np.unique(lots)) < len(lots) == len(known)
    if (units[some] == 1).mean() >= 0.5:
        return False  # nobody tests lots of one
    whole, counted = np.nansum(units[some]), np.nansum(failures)
    as_event = (
        f"If it marks rows in which all failed ({whole:,.0f} failures), give {column_flag('event', failed.title)}."
    )
    as_count = f"If it is the number that failed ({counted:,.0f} in all), give {column_flag('failures', failed.title)}."
    small = np.nanmedian(units[some]) < SMALLEST_LOT and known.min() < known.max()
    if small and (failures[some] == 1).all() and (~some).any():
        failed.table.found.warn(
            f"a 1 in {failed.title!r} was taken to mean that all of {sized.title!r} failed. {as_count} {as_event}"
        )
        return False
    raise failed.table.found.error(f"beside {sized.title!r}, {failed.title!r} has two readings. {as_count} {as_event}")
