"""What a reader has to say of a source: notes, warnings, and problems by row."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayesrel.errors import DataError, DataWarning

MAX_LISTED = 100  # rows spelled out for one cause
ASSIGNED = "With the meanings that you gave"  # how the note on their outcome begins


class Fault(NamedTuple):
    """A problem of one row that is found before the table's products are told apart."""

    row: int
    column: str
    cause: str
    cells: tuple[str, ...] = ()  # those of a row that could not be put in the table


class Findings:
    """Problems are gathered and raised together, so that a file is mended in one sitting."""

    def __init__(self, name: str, index: Any = None) -> None:
        self.name, self.index = name, index
        self.notes: list[str] = []
        self.warnings: list[DataWarning] = []
        self.units: dict[str, str] = {}  # the unit of "time" and of "temp", where it is not the usual one
        self.faults: list[Fault] = []
        self.problems: dict[tuple[int, str], str] = {}

    def copy(self, name: str) -> Findings:
        other = Findings(name, self.index)
        other.notes, other.warnings = list(self.notes), list(self.warnings)
        return other

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def saw_units(self, quantity: str, units: set[str]) -> None:
        if units:
            self.units.setdefault(quantity, min(units))

    def about(self) -> dict[str, Any]:
        """The fields of checked data that tell of their source."""
        return {
            "source": self.name,
            "notes": tuple(self.notes),
            "warnings": tuple(self.warnings),
            "file_time_unit": self.units.get("time", "hours"),
            "file_temp_unit": self.units.get("temp", "C"),
        }

    def warn(self, text: str) -> None:
        self.warnings.append(DataWarning(f"{self.name}: {text}"))

    def error(self, cause: str) -> DataError:
        """A problem that ends the reading, with those found so far."""
        self.problems[-1, cause] = f"{self.name}: {cause}"
        return self.listing()

    def reject(self, rows: Any, where: Any, column: str, cause: str | Callable[[int], str]) -> None:
        """Record a problem at each position that `where` marks. A cell keeps only its first."""
        positions = np.flatnonzero(where)
        for i in positions[:MAX_LISTED].tolist():
            row = int(rows[i])
            label = "" if self.index is None or row < 1 else f" (index {self.index[row - 1]})"
            place = ", ".join(filter(None, [self.name, f"row {row}{label}", column]))
            self.problems.setdefault((row, column), f"{place}: {cause if isinstance(cause, str) else cause(i)}")
        if len(rest := positions[MAX_LISTED:]):
            more = f"{self.name}: the problem of row {row} recurs in {len(rest):,} more: {spell(rows[rest])}."
            self.problems.setdefault((row, f"{column}~"), more)

    def check(self) -> None:
        if self.problems or self.faults:
            raise self.listing()

    def listing(self) -> DataError:
        """The error that lists every problem. A fault takes the place of what followed from it in the same cell."""
        problems = dict(self.problems)
        for row, column, cause, _ in self.faults[:MAX_LISTED]:
            problems[row, column] = f"{', '.join(filter(None, [self.name, f'row {row}', column]))}: {cause}"
        if rest := [fault.row for fault in self.faults[MAX_LISTED:]]:
            problems[rest[0], "~"] = f"{self.name}: such problems recur in {len(rest):,} more: {spell(rest)}."
        return DataError("\n".join(text for _, text in sorted(problems.items(), key=lambda item: item[0][0])))


def spell(rows: Any) -> str:
    """Row numbers for a message: "rows 3, 8 and 20 more"."""
    shown = ", ".join(str(row) for row in rows[:8])
    return f"row{'s' * (len(rows) > 1)} {shown}" + (f" and {len(rows) - 8:,} more" if len(rows) > 8 else "")


def counted(n: Any, noun: str) -> str:
    return f"{int(n):,} {noun}{'s' * (int(n) != 1)}"


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")
