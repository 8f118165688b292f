"""A grid cut down to its header and data rows, with its columns matched to a layout."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayesrel.data.findings import Findings, quoted
from bayesrel.data.io.grid import TEXT, mask
from bayesrel.data.names import key_of, matching
from bayesrel.data.options import Options, column_flag, flag
from bayesrel.data.parsing.headers import Header, candidates, parse_header
from bayesrel.data.parsing.layouts import DATA, TRUE_IS_SURVIVOR, Layout
from bayesrel.validation import unknown

MISSING = ("", "na", "n/a", "n.a.", "nan", "nat", "null", "none", "<na>", "-", "--", "–", "—", ".", "*")


@dataclass(eq=False)
class Column:
    table: Table
    title: str
    cells: Any
    rows: Any
    role: str = ""  # the field that it was taken for

    @property
    def header(self) -> Header:
        return parse_header(self.title[:200])

    @cached_property
    def missing(self) -> Any:
        missing = mask(pc.binary_length(self.cells)) <= max(len(text.encode()) for text in MISSING)
        missing[missing] = mask(pc.is_in(pc.utf8_lower(self.cells.filter(missing)), pa.array(MISSING, TEXT)))
        return missing

    @cached_property
    def blank(self) -> Any:
        """For names, of which "NA" may be one."""
        return mask(pc.equal(self.cells, ""))

    def distinct(self) -> tuple[Any, list[str]]:
        """The distinct texts in order of appearance, and each row's position among them."""
        encoded = self.cells.dictionary_encode()
        return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()

    def matches(self, pattern: str) -> Any:
        return mask(pc.match_substring_regex(self.cells, pattern))

    def all_match(self, pattern: str) -> bool:
        return all(pc.all(pc.match_substring_regex(part, pattern)).as_py() for part in (self.cells[:100], self.cells))

    def shown(self, i: int) -> str:
        return quoted(self.cells[i].as_py())

    def reject(self, where: Any, cause: str | Callable[[int], str]) -> None:
        self.table.found.reject(self.rows, where, self.title, cause)

    def require(self, where: Any = True, advice: str = "Fill it in.") -> None:
        self.reject(self.missing & where, f"the value is missing. {advice}")


@dataclass(eq=False)
class Table:
    titles: list[str]
    cells: list[Any]
    rows: Any
    delimiter: str | None
    source: Any
    options: Options
    found: Findings
    whole: Table | None = None  # the table that this is one product of
    roles: dict[str, int] = field(default_factory=dict)
    implied: dict[str, int] = field(default_factory=dict)  # the roles that another tool's convention gives
    implied_codes: dict[str, str] = field(default_factory=dict)
    merged: set[str] = field(default_factory=set)  # the titles of the columns with cells merged over several rows

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def __getitem__(self, role: str) -> Column:
        return self.column(self.roles[role], role)

    def get(self, role: str) -> Column | None:
        return self.column(self.roles[role], role) if role in self.roles else None

    def column(self, position: int, role: str = "") -> Column:
        return Column(self, self.titles[position], self.cells[position], self.rows, role)

    @property
    def stem(self) -> str:
        is_file = isinstance(self.source, str | os.PathLike) and self.source != "-"
        return os.fsencode(Path(self.source).stem).decode(errors="replace") if is_file else "data"

    def take(self, positions: Any, **changes: Any) -> Table:
        cells = [column.take(positions) for column in self.cells]
        return replace(self, cells=cells, rows=self.rows[positions], whole=self.whole or self, **changes)

    def position(self, title: object) -> int:
        """The column that the user means by `title`."""
        same = matching(title, self.titles)
        if len(same) > 1:
            raise self.found.error(f"{len(same)} columns are named {title!r}. Rename all but one.")
        if not same:
            raise self.found.error(str(unknown("column", title, filter(None, self.titles))))
        return same[0]

    def kept(self) -> dict[str, int]:
        """The position of each column in keep= that the table has. columns= may give its header."""
        given = self.options.columns or {}
        positions = {}
        for name in self.options.kept:
            if name in given and not any(own_name(name, layout) in layout for layout in DATA):
                positions[name] = self.position(given[name])
            elif matching(name, self.titles):
                positions[name] = self.position(name)
        return positions

    def named(self, layout: Layout) -> dict[str, int]:
        """The columns that the user gave to fields of this layout, or else that a convention did."""
        given = {own_name(ours, layout): theirs for ours, theirs in (self.options.columns or {}).items()}
        named = {ours: self.position(theirs) for ours, theirs in given.items() if ours in layout}
        return {ours: i for ours, i in self.implied.items() if ours in layout and i not in named.values()} | named

    def guess(self, layout: Layout) -> dict[str, list[int]]:
        """The columns that could serve each field: those that were named, else those with a common name."""
        named = {ours: [i] for ours, i in self.named(layout).items()}
        spoken_for = {i for (i,) in named.values()} | self._ignored() | set(self.kept().values())
        free = ["" if i in spoken_for else title for i, title in enumerate(self.titles)]
        return candidates(free, {name: kind for name, kind in layout.items() if name not in named}) | named

    def match(self, layout: Layout, also_known: Sequence[str] = ()) -> None:
        for ours in self.options.columns or {}:
            if own_name(ours, layout) not in (*layout, *also_known, *self.options.kept):
                raise self.found.error(f"in columns=: {unknown('name', ours, layout)}")
        guessed = self.guess(layout)
        for role, positions in guessed.items():
            if len(positions) > 1:
                titles = [self.titles[i] for i in positions]
                way = column_flag(role, titles[0])
                advice = f"Choose with {way}." if len(set(titles)) > 1 else "Rename all but one."
                raise self.found.error(f"the columns {' and '.join(map(repr, titles))} could each be {role}. {advice}")
        self.roles = {role: i for role, (i,) in sorted(guessed.items(), key=lambda item: item[1])}
        for role, i in self.roles.items():
            if list(self.roles.values()).count(i) > 1 and not {role} & {"event", "mode", "batch", "date"}:
                raise self.found.error(f"columns= gives {self.titles[i]!r} two meanings. Give it one.")
        for role in ("count", "failures"):
            if role in self and self[role].title in self.merged:
                raise self.found.error(
                    f"{self[role].title!r} has cells that are merged over several rows, so a number could be of each "
                    "row or of all of them. Unmerge the cells, and give each row its own."
                )
        if self.roles:
            self.found.note(f"Columns: {', '.join(f'{role} = {self.titles[i]!r}' for role, i in self.roles.items())}.")

    def need(self, what: str, *choices: Sequence[str]) -> None:
        """Refuse the table unless it has one column out of each of `choices`."""
        if lacking := [roles for roles in choices if not any(role in self for role in roles)]:
            raise self.found.error(
                f"{what} needs a column for {', and for '.join(' or '.join(roles) for roles in lacking)}. "
                f"The columns are {', '.join(map(quoted, self.titles[:30]))}. "
                f"Name one with {column_flag(lacking[0][0])}."
            )

    def others(self, *, empty: bool = False) -> list[Column]:
        """The columns that serve no field, hold something, and were not set aside by the user."""
        used = set(self.roles.values()) | self._ignored() | set(self.kept().values())
        rest = [self.column(i) for i in range(len(self.titles)) if i not in used]
        return [column for column in rest if (empty or not column.missing.all()) and not _is_row_count(column)]

    def warn_unused(self, columns: Sequence[Column]) -> None:
        if columns:
            self.found.warn(
                f"the column{'s' * (len(columns) > 1)} {', '.join(quoted(column.title) for column in columns)} went "
                f"unused. If one is a covariate, name it as that or in {flag('keep')}; if it has another meaning, give "
                f"that with columns= (--column). To leave one out without this warning, name it in "
                f"{flag('ignore')}."
            )

    def _ignored(self) -> set[int]:
        keys = {key_of(title) for title in self.options.ignore or ()}
        return {i for i, title in enumerate(self.titles) if key_of(title) in keys}


def own_name(name: object, layout: Layout) -> str:
    """The field that a key of `columns=` stands for."""
    if name in layout:
        return str(name)
    outcome = "result" if "result" in layout else "event"
    if name in TRUE_IS_SURVIVOR or name in ("event", "result"):
        return outcome
    if name == "count" and "passed" in layout:  # what one refusal asked for must not cause the next
        return "units"
    return "time" if name == "hours" and "time" in layout else str(name)


def filled(cells: Sequence[Any]) -> Any:
    """The number of cells that each row fills."""
    return reduce(np.add, (mask(pc.not_equal(column, "")).astype(np.int16) for column in cells))


def _is_row_count(column: Column) -> bool:
    """Whether this is the column of row names that R and pandas write."""
    if not re.fullmatch(r"|unnamed0|index|row|rownames|no|nr", column.header.key) or not column.all_match(r"^\d+$"):
        return False
    return len(column.cells.unique()) == len(column.cells)
