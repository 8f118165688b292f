"""Which header stands for which column, and the unit that it states."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from bayesrel.data.names import BRACKETS, key_of, words_of
from bayesrel.data.parsing.layouts import Field, Layout
from bayesrel.data.parsing.units import quantity_of, unit_named

_LABELS = ("week", "cycle", "day", "month", "mon", "mo", "mth", "year")
_PLAIN_REMARKS = {"", "n", "pcs", "qty", "units", "count", "ev", "fit", "usd", "eur", "gbp"}


@dataclass(frozen=True)
class Header:
    text: str
    key: str  # the name without what is in brackets
    stem: str  # the key without its unit
    unit: str | None
    remark: str  # what is in brackets, unless it is the unit


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    if re.search(r"(?i)time\(s\)", text):  # seconds, or one time or more
        return replace(parse_header(re.sub(r"(?i)\(s\)", "", text)), remark="s")
    text = re.sub(r"(?<=[a-z])\(s\)", "s", text)
    remarks = [remark.strip() for remark in BRACKETS.findall(text)]
    words = words_of(BRACKETS.sub(" ", text))
    stated = [unit_named(re.sub(r"(?i)^in ", "", remark)) for remark in remarks]
    stem, unit = _without_unit(words)
    for other in filter(None, stated):
        if unit not in (None, other):
            return Header(text, "".join(words), stem, None, " ".join(remarks))
        unit = other
    remark = " ".join(remark for remark, found in zip(remarks, stated, strict=True) if not found)
    return Header(text, "".join(words), stem, unit, remark)


def _without_unit(words: list[str]) -> tuple[str, str | None]:
    if words in (["a", "k"], ["d", "k"]) or words[-2:] == ["or", "s"]:  # a_k, D_k, "Time to F or S"
        return "".join(words), None
    for size in (3, 2, 1):
        unit = unit_named("".join(words[-size:]))
        if unit and len(words) >= size and len("".join(words)) > 1:
            rest = words[:-size]
            return "".join(rest[:-1] if rest[-1:] == ["in"] else rest), unit
    if words and words[0].endswith("s") and len(words[0]) > 2 and (unit := unit_named(words[0])):
        return "".join(words[1:]), unit
    # "week" and "cycle" alone are labels more often than times, which is why plurals are required above.
    return "".join(words), None


def rank(header: Header, name: str, field: Field) -> int:
    """How well a header names a field: 3 by our own name, 2 by a common one, 1 by a weak one, or 0."""
    keys = {header.key}
    if field.quantity in ("time", "temp") and header.unit:
        if quantity_of(header.unit) != field.quantity or header.key in _LABELS:
            return 0
        keys |= {header.stem, header.stem + field.quantity}
        if field.quantity == "temp" and header.stem == "t":
            return 2
    elif field.quantity == "number" and ("%" in header.text or key_of(header.remark) not in _PLAIN_REMARKS):
        return 0  # "Units (thousands)" and "Failures (%)" are not counts
    elif field.quantity == "number" and header.unit and header.stem == header.key:
        return 0  # nor is "Units (k)"
    if header.key == name.replace("_", "").lower() and field.quantity != "time":
        return 3
    return 2 if keys & field.names else 1 if keys & field.weak else 0


def candidates(headers: Sequence[str], layout: Layout) -> dict[str, list[int]]:
    """For each field that some header names, the positions of the headers that name it best."""
    parsed = [parse_header(text[:200]) for text in headers]
    ranks = {name: [rank(header, name, field) for header in parsed] for name, field in layout.items()}
    found: dict[str, list[int]] = {}
    taken: set[int] = set()
    for level in (3, 2, 1):
        for name, row in ranks.items():
            best = [i for i, value in enumerate(row) if value == level and i not in taken]
            if best and name not in found:
                found[name] = best
                taken.update(best)
    return found


def score(cells: Sequence[str], layouts: Sequence[Layout], given: Sequence[object] = ()) -> int:
    """How many columns this row would name, were it the header. Each number in it counts against it."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    named = len({key_of(name) for name in given} & {key_of(cell) for cell in filled})
    words = [cell for cell in filled if not cell[0].isdigit()]
    known = max(len(candidates(words, layout)) for layout in layouts) if words else 0
    numbers = sum(bool(re.fullmatch(r"[-−+]?\d[\d.,:/ -]*", cell)) for cell in filled)
    return max(0, known + 2 * named - numbers)
