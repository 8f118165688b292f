"""Lives from a table with a row for each unit, or for several alike, and its times."""

from __future__ import annotations

import numpy as np

from bayesrel.data.options import column_flag, flag
from bayesrel.data.parsing.layouts import LIFE, SPAN, SUMMARY, TRUE_IS_FAILURE
from bayesrel.data.parsing.measures import times
from bayesrel.data.parsing.numerals import peek_numbers
from bayesrel.data.parsing.table import Table
from bayesrel.data.readers.censoring import bounds, truncation
from bayesrel.data.readers.count_doubts import warn_of_counts
from bayesrel.data.readers.lives import Lives, stated_unit, unit_counts
from bayesrel.data.readers.outcomes import outcomes

_TIMES = ("time", "lower", "upper", "trunc_lower", "trunc_upper", "trunc_time")
_FAILURE_TALLIES = SUMMARY["failures"].names - TRUE_IS_FAILURE
_LEAVING = ("suspensions", "ncensor")
_OTHER_TALLIES = ("survivors", "tested", "atrisk", "nrisk", "nevent", *_LEAVING)
_A_ROW_EACH = "Give the failures and the survivors of each time a row each, with the columns event and count."


def match_times(table: Table) -> None:
    guessed = table.guess(LIFE)
    both_ends = "lower" in guessed and "upper" in guessed and not {"time", "hours"} & set(table.options.columns or {})
    if len(rivals := [table.column(at) for at in guessed.get("event", ())]) > 1:
        for column in rivals:
            if (peek_numbers(column)[0] > 2).any():  # 1 and 2 can be codes
                raise table.found.error(f"{column.title!r} looks like a number of units. {_A_ROW_EACH}")
    # Beside both ends of an interval, a column such as "cycles" is no third time.
    table.match({name: field for name, field in LIFE.items() if not (both_ends and name == "time")})
    if "time" in table and "upper" in table:
        raise table.found.error(
            f"it is unclear how {table['time'].title!r} and {table['upper'].title!r} go together. Give time alone, or "
            f"lower and upper: {column_flag('lower', table['time'].title)}."
        )
    table.need("life data", ("time", "upper") if "lower" in table else ("time", "lower"))
    _check_no_tallies(table)
    for column in table.others():
        is_start = column.header.stem in SPAN["lower"].names and not column.matches(r"\d[-/:]\d").any()
        if is_start and "lower" not in table:
            raise table.found.error(
                f"{column.title!r} could be the start of an inspection interval or the age at entry. Give "
                f"{column_flag('lower', column.title)}, or the same for trunc_lower, or name it in {flag('ignore')}."
            )


def _check_no_tallies(table: Table) -> None:
    tallies = [column for column in table.others() if column.header.key in (*_FAILURE_TALLIES, *_OTHER_TALLIES)]
    if not tallies:
        return
    title = tallies[0].title
    if any(column.header.key in _LEAVING for column in tallies):
        way = _A_ROW_EACH
    elif "event" in table or "lower" in table:
        way = f"If it is not, name it in {flag('ignore')}."
        if "count" not in table and len(tallies) == 1:
            way = f"If it is the count of each row, give {column_flag('count', title)}. {way}"
        if tallies[0].header.key in _FAILURE_TALLIES:
            way = f"If it is the number that failed in a lot, add a column of the units on test. {way}"
    elif tallies[0].header.key in _FAILURE_TALLIES:
        way = (
            "A summary needs the units on test in each row too, or its survivors are lost. Add that column, or name it "
            f"with {column_flag('units')}."
        )
    else:
        way = f"A summary needs the number that failed too. Add that column, or name it with {column_flag('failures')}."
    raise table.found.error(f"{title!r} looks like a number of units. {way}")


def timed_lives(table: Table) -> Lives:
    roles = [role for role in _TIMES if role in table]
    values, unit = times([table[role] for role in roles], stated=stated_unit(table), endless=True)
    clock = dict(zip(roles, values, strict=True))
    event, mode = outcomes(table)
    lower, upper = bounds(table, clock, event)
    lower, trunc_lower, trunc_upper = truncation(table, clock, lower, upper)
    lives = Lives(np.arange(len(table)), lower, upper, unit_counts(table), mode, unit, trunc_lower, trunc_upper)
    warn_of_counts(table, lives)
    return lives
