"""Headers that are the times of readouts, such as "168 h", "Hr452", "t=500" or "Vth at week 4"."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from bayesrel.data.parsing.numerals import tidy
from bayesrel.data.parsing.units import quantity_of, unit_named

_ONE_NUMBER = re.compile(r"(\D*?)(\d+(?:[., ]\d+)*)(\D*)")
_ONLY_SAY_TIME = {"t", "time", "at", "after", "x"}  # R puts an X before a name that is a number
_AT_THE_START = {"initial", "baseline", "start", "pre", "pretest", "prestress"}


class Readout(NamedTuple):
    number: str
    unit: str  # "" if the header gives none
    measured: str  # the header's other words

    @property
    def time(self) -> str:
        """As a cell of a column of times would have it."""
        return f"{self.number} {self.unit}".strip()


def readout_of(title: str) -> Readout | None:
    if not (parts := _ONE_NUMBER.fullmatch(tidy(title[:200]))) or re.fullmatch(r"\s*[-.,]", parts[1]):
        return None
    before, after = (re.findall(r"[^\W\d_]+|%", side) for side in (parts[1], parts[3]))
    before = [word for word in before if word.lower() not in _ONLY_SAY_TIME]
    # A lone letter before a number names a quantity, as D1 and S2 do, more often than days or seconds.
    beside = [(after, 0)] * bool(after) + [(before, -1)] * (bool(before) and before[-1].lower() not in ("d", "s"))
    for words, at in beside:
        if (unit := unit_named(words[at])) and quantity_of(unit) == "time":
            del words[at]
            return Readout(parts[2], unit, " ".join(before + after))
    if parts[2] == "0" or not before + after:
        return Readout(parts[2], "", " ".join(before + after))
    return None


def readout_columns(titles: Sequence[str]) -> dict[int, Readout]:
    """The readout that each header stands for, by position."""
    found = {i: readout for i, title in enumerate(titles) if (readout := readout_of(title))}
    later = {readout.measured.casefold() for readout in found.values() if readout.number != "0"}
    found = {i: readout for i, readout in found.items() if readout.measured.casefold() in {"", *later}}
    if not later:
        return {}
    if all(readout.number != "0" for readout in found.values()):
        found |= {
            i: Readout("0", "", "") for i, t in enumerate(titles) if re.sub(r"\W|_", "", t.lower()) in _AT_THE_START
        }
    return dict(sorted(found.items()))
