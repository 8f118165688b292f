"""Periods as people name them: 2025-03, Mar-25, March, Q1 2025, 2025-W09, week 9, or a date within one."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from bayesrel.data.parsing.calendar import DATED, MONTH_NAMES, NAMED, NUMBERED, PERIODS, Calendar, first_day, period_of
from bayesrel.data.parsing.moments import LOOKS_LIKE, moments
from bayesrel.data.parsing.numerals import tidy
from bayesrel.data.parsing.table import Column
from bayesrel.laws.arrays import Floats

_OTHER_NAMES = (
    "januar janvier enero ene jänner",
    "februar février févr fév febrero",
    "märz mrz mär mars marzo",
    "avril avr abril abr",
    "mai mayo",
    "juni juin junio",
    "juli juillet juil julio",
    "août agosto ago",
    "sept septembre septiembre",
    "oktober okt octobre octubre",
    "novembre noviembre",
    "dezember dez décembre déc diciembre dic",
)
_MONTHS = {
    word: k
    for k, (name, others) in enumerate(zip(MONTH_NAMES, _OTHER_NAMES, strict=True))
    for word in (name.lower(), name[:3].lower(), *others.split())
}
_LONG, _GAP = r"(?P<year>(19|20)\d\d)", r"[-/., ']*"
_YEAR = r"(fy ?)?(?P<year>(19|20)?\d\d)"
_NAME, _NUMBER = r"(?P<name>[^\W\d_]{3,10})", r"(?P<within>\d\d?)"
_QUARTER, _WEEK = r"q(tr|uarter)? ?(?P<within>[1-4])", rf"(w|wk|ww|cw|kw|week) ?{_NUMBER}"
_FORMS = [
    (period, re.compile(pattern))
    for period, patterns in {
        "quarter": (f"{_YEAR}{_GAP}{_QUARTER}", f"{_QUARTER}({_GAP}{_YEAR})?", f"(?P<within>[1-4])q{_GAP}{_YEAR}"),
        "week": (f"{_YEAR}{_GAP}{_WEEK}", f"{_WEEK}[-/., ']+{_YEAR}"),
        "month": (
            rf"{_LONG}(-|/|\.| ?m){_NUMBER}",
            rf"{_LONG}(?P<within>\d\d)",
            rf"{_NUMBER}[-/.]{_LONG}",
            rf"{_NAME}\.?({_GAP}{_YEAR})?",
            rf"{_YEAR}{_GAP}{_NAME}\.?",
        ),
        "year": (rf"(fy ?)?{_LONG}",),
    }.items()
    for pattern in patterns
]
_WORDS = {"d": "day", "w": "week", "wk": "week", "ww": "week", "cw": "week", "kw": "week", "m": "month", "mis": "month"}
_WORDS |= {"q": "quarter", "y": "year", "": "", "period": ""} | {period: period for period in PERIODS}
_COUNTED = re.compile(rf"(?P<word>{'|'.join(_WORDS)})[ _]?(?P<number>\d{{1,4}})(\.0)?")
_COUNT_FIRST = re.compile(r"(?P<number>\d{1,4}) ?(?P<word>mis|day|week|month|quarter|year)s?")
_DATE = re.compile(
    LOOKS_LIKE
    + r"|^[3-5]\d{4}$|^(19|20)\d{6}$|^(\w+,? )?(\d\d?[- ][a-z]{3,9}\.?[-, ]+\d\d|[a-z]{3,9}\.? \d\d?,? \d{4})"
)
_PREFIX = re.compile(r"^(returns?|returned|back|failures)( in)?[ _:]+|[ _]+(returns|failures)$")
PIVOT_YEAR = 70  # of two digits: 69 is 2069, and 70 is 1970
A_DATE = Calendar("day")


class Periods(NamedTuple):
    calendar: Calendar  # its period is "" for bare numbers, and "day" for dates of any spacing
    ordinals: Floats  # NaN where missing

    @property
    def known(self) -> np.ndarray:
        return self.ordinals[~np.isnan(self.ordinals)].astype(np.int64)

    def within(self, period: str) -> Periods:
        """Dated periods as the longer ones that hold them."""
        ordinals = self.ordinals.copy()
        ordinals[~np.isnan(ordinals)] = period_of(first_day(self.known, self.calendar.period), period)
        return Periods(Calendar(period), ordinals)


def plain(text: str) -> str:
    return _PREFIX.sub("", tidy(text[:60]).lower().strip())


def period_named(text: str) -> tuple[Calendar, int] | None:
    """The period that `text` names. A date gives only its calendar, since reading it takes the whole column."""
    text = plain(text)
    for period, form in _FORMS:
        if (found := form.fullmatch(text)) and (named := _ordinal(period, found.groupdict())):
            return named
    if counted := _COUNTED.fullmatch(text) or _COUNT_FIRST.fullmatch(text):
        return Calendar(_WORDS[counted["word"]], NUMBERED), int(counted["number"])
    return (A_DATE, 0) if _DATE.match(text) else None


def _ordinal(period: str, parts: dict[str, str | None]) -> tuple[Calendar, int] | None:
    within = _MONTHS.get(name, -1) if (name := parts.get("name")) else int(parts.get("within") or 1) - 1
    year = int(parts["year"] or 0)
    if len(parts["year"] or "") == 2:
        year += 2000 if year < PIVOT_YEAR else 1900
    if period == "week":
        try:
            monday = dt.date.fromisocalendar(year, within + 1, 1)
        except ValueError:
            return None
        return Calendar(period), int(period_of(np.array((monday - dt.date(1970, 1, 1)).days), period))
    in_year = round(12 / Calendar(period).months)
    return (Calendar(period, DATED if year else NAMED), year * in_year + within) if 0 <= within < in_year else None


def periods(column: Column) -> Periods:
    """A column of periods, all written in one way."""
    at, texts = column.distinct()
    named = [period_named(text) for text in texts]
    calendars = [one[0] for one in named if one]
    calendar = max(dict.fromkeys(calendars), key=calendars.count, default=A_DATE)
    if calendar == A_DATE:
        cells = pc.replace_substring_regex(column.cells, "(?i)" + _PREFIX.pattern, "")
        dates = moments(replace(column, cells=cells)).astype("datetime64[D]")
        return Periods(calendar, np.where(np.isnat(dates), np.nan, dates.astype(np.int64)))
    ordinals = np.array([one[1] if one and one[0] == calendar else np.nan for one in named], dtype=float)[at]
    example = next(text for text, one in zip(texts, named, strict=True) if one and one[0] == calendar)
    column.reject(
        np.isnan(ordinals) & ~column.missing,
        lambda i: f"{column.shown(i)} does not name a period as the others do, such as {example!r}. Write them alike.",
    )
    return Periods(calendar, ordinals)


def spacing(days: np.ndarray) -> str:
    """The longest period that these dates stand for, by being one to a period, or the first or last day of one."""
    days = np.unique(days)
    months = period_of(days, "month")
    into, left = days - first_day(months, "month"), first_day(months + 1, "month") - days
    if len(days) > 1 and len(set(months)) == len(days) and (np.ptp(into) == 0 or np.ptp(left) == 0):
        step = np.gcd.reduce(np.diff(months))
        return "year" if step % 12 == 0 else "quarter" if step % 3 == 0 else "month"
    if len(days) > 1 and not (np.diff(days) % 7).any():
        return "week"
    return "month" if (into == 0).all() or (left == 1).all() else "day"


def in_sequence(named: Periods) -> Periods:
    """Names without years, each taken in the year that puts it nearest to the one before."""
    in_year = round(12 / named.calendar.months)
    back = (in_year - 1) // 2
    steps = (np.diff(named.ordinals) + back) % in_year - back
    ordinals = named.ordinals[0] + np.append(0, np.cumsum(steps))
    return named._replace(ordinals=ordinals - in_year * (ordinals.min() // in_year))
