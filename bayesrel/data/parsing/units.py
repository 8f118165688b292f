"""Units of time, use and temperature, and their spellings."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

import numpy as np

SECONDS = {
    "milliseconds": 0.001,
    "seconds": 1,
    "minutes": 60,
    "hours": 3600,
    "kilohours": 3_600_000,
    "days": 86_400,
    "weeks": 604_800,
    "months": 730 * 3600,
    "years": 8760 * 3600,
}
TEMPERATURES = ("°C", "K", "°F")
_SPELLINGS = {
    "milliseconds": "ms msec",
    "seconds": "s sec secs",
    "minutes": "min mins mmss",
    "hours": "h hr hrs hmm hhmm hmmss hhmmss hms",
    "kilohours": "kh khr khrs khours",
    "days": "d",
    "weeks": "wk wks",
    "months": "mon mons mo mth mths",
    "years": "yr yrs",
    "cycles": "cyc",
    "kilocycles": "kcycles kcyc",
    "megacycles": "",
    "km": "kilometers kilometres",
    "miles": "mi",
    "revolutions": "revs",
    "operations": "ops",
    "actuations": "",
    "°C": "c degc degreec degreesc celsius centigrade degreescelsius oc",
    "K": "k degk degreesk kelvin kelvins",
    "°F": "f degf degreef degreesf fahrenheit degreesfahrenheit",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, unit.removesuffix("s"), *words.split())}


def unit_named(text: str) -> str | None:
    """The unit that `text` spells, if it is one."""
    plain = re.sub(r"[°º˚\s.:_\[\]()]", "", unicodedata.normalize("NFKC", re.sub("[º˚]", "", text)).lower())
    return _UNITS.get(plain)


def quantity_of(unit: str) -> str:
    return "temp" if unit in TEMPERATURES else "time"


def to_hours(values: Any, unit: str) -> Any:
    """Clock times in hours. Measures of use, such as cycles, stay as they are."""
    if unit == "hours" or unit not in SECONDS:
        return values
    # Rounding makes 2.35 kilohours 2350 h exactly, so that a converted file equals one written in hours.
    with np.errstate(all="ignore"):
        hours = values * (SECONDS[unit] / 3600)
        scale = 10.0 ** (12 - np.ceil(np.log10(np.abs(hours))))
        rounded = np.round(hours * scale) / scale
    return np.where(np.isfinite(rounded), rounded, hours)


def to_celsius(values: Any, unit: str) -> Any:
    if unit == "°C":
        return values
    with np.errstate(over="ignore"):
        return np.round(values - 273.15 if unit == "K" else (values - 32) / 1.8, 9)
