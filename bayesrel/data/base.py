"""What screening data and life data have in common: named batches, further columns, notes and warnings."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from bayesrel.data.findings import ASSIGNED, counted
from bayesrel.data.names import matching
from bayesrel.errors import BayesrelWarning, DataError, warning_from, warning_record


@dataclass(frozen=True)
class Batch:
    name: str
    named: bool = True  # False where the name is only the file's, or made up for a DataFrame
    date: str | None = None  # ISO 8601
    part: str = ""  # the end of the name, such as ", supplier A", where a batch was split by a covariate

    def part_of(self, levels: str) -> Batch:
        """The part of this batch that has these levels of the covariates."""
        return replace(self, name=f"{self.name}, {levels}", part=f", {levels}")


@dataclass(frozen=True)
class Reading:
    """What the reader said of some batches, when they were added."""

    batches: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[BayesrelWarning, ...]


def no_serials() -> pd.DataFrame:
    return pd.DataFrame({"batch": pd.Series(dtype=str), "serial": pd.Series(dtype="uint64")})


def level_text(value: float | str) -> str:
    """A value of a covariate as a label: 2.0 is "2", and a blank is ""."""
    if isinstance(value, str):
        return value
    return "" if np.isnan(value) else repr(float(value)).removesuffix(".0")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Data:
    """Checked data. Every table named in TABLES has a `batch` column and a default index.

    The first of them may have further columns after COLUMNS: numbers (NaN where blank) and text ("" where blank).
    """

    TABLES: ClassVar[tuple[str, ...]]
    COLUMNS: ClassVar[tuple[str, ...]]
    SETTINGS: ClassVar[tuple[str, ...]]  # the fields of a subclass that are no tables
    KIND: ClassVar[str]
    HAS_FAILURES: ClassVar[bool] = True  # False where the model says what a failure is

    batches: tuple[Batch, ...]  # in order of date where all have one, otherwise of arrival
    source: str = "data"
    serials: pd.DataFrame = field(default_factory=no_serials)  # a hash of each unit's serial number, where known
    notes: tuple[str, ...] = ()  # how the source was read
    warnings: tuple[BayesrelWarning, ...] = ()
    earlier: tuple[Reading, ...] = ()  # the notes and warnings of batches from before the last update
    headers: Mapping[str, str] = field(default_factory=dict)  # how the source wrote the name of each further column
    attached: Mapping[str, Data] = field(default_factory=dict)  # further data sets that a fit observes with these
    file_time_unit: str = "hours"  # the unit that the source used; clock times are stored in hours
    file_temp_unit: str = "C"  # "C", "K" or "F"; temperatures are stored in °C

    @property
    def batch_names(self) -> list[str]:
        return [batch.name for batch in self.batches]

    @property
    def assigned(self) -> list[str]:
        """The notes that say how many failures came of the meanings that options gave to columns and codes."""
        return [note for note in self.notes if note.startswith(ASSIGNED)]

    @property
    def _main(self) -> pd.DataFrame:
        return getattr(self, self.TABLES[0])

    @property
    def _further(self) -> list[str]:
        return [name for name in self._main.columns if name not in self.COLUMNS]

    @property
    def stresses(self) -> list[str]:
        """The further columns that hold numbers."""
        return [name for name in self._further if _is_numeric(self._main[name])]

    @property
    def factors(self) -> list[str]:
        """The further columns that hold text."""
        return [name for name in self._further if not _is_numeric(self._main[name])]

    def column_name(self, name: str) -> str | None:
        """The stored column that `name` means, or None if there is not exactly one.

        Parameters
        ----------
        name
            A further column, the temperature or the batch: by its stored name, or as its header was written.

        Examples
        --------
        >>> read_life(pd.DataFrame({"hours": [5], "event": [1], "Voltage (V)": [3.3]})).column_name("Voltage (V)")
        'voltage_v'
        """
        stored = [*self._further, *(own for own in ("batch", "temp_c") if own in self.COLUMNS)]
        if name in stored:
            return name
        for spellings in ([self.headers.get(own, own) for own in stored], stored):
            if found := matching(name, spellings):
                return stored[found[0]] if len(found) == 1 else None
        return None

    def covariate(self, name: str) -> pd.Series:
        """A column's value in each row, or a DataError that says where it is lacking.

        Parameters
        ----------
        name
            As for `column_name`.

        Examples
        --------
        >>> datasets.motorettes().covariate("temp").max()
        220.0
        """
        stored = self.column_name(name)
        if stored is None:
            raise DataError(
                f"{self.source} has no {name} column. Its stresses and factors are: "
                f"{', '.join(self._further) or 'none'}. If the table has it, read that again with keep=[{name!r}]."
            )
        values = self._main[stored]
        blank = values.isna() if _is_numeric(values) else values == ""
        if blank.any():
            lacking = self._main["batch"][blank].unique()
            raise DataError(
                f"{self.source}: {name} is blank in some rows, or its column is missing, in batch "
                f"{', '.join(map(repr, lacking[:8]))}. Fill it in for every unit, and read the batch again."
            )
        return values

    def levels_met(self, name: str) -> pd.Series:
        """Every level of a column that some unit met. Where stress changes, these are more than `covariate` gives."""
        return self.covariate(name)

    def levels_of_batch(self, batch: str, columns: Collection[str]) -> dict[str, float | str]:
        """The level of each of these columns that is the same throughout a batch."""
        own = self._main[self._main["batch"] == batch]
        return {column: own[column].iloc[:1].tolist()[0] for column in columns if own[column].nunique() == 1}

    def attaching(self, others: Mapping[str, Data]) -> Self:
        """These data with further data sets, each in place of any of the same name."""
        return replace(self, attached={**self.attached, **others}) if others else self

    @property
    def units_by_row(self) -> pd.Series:
        """The units that each row of the first table stands for."""
        raise NotImplementedError

    def failures_by_place(self) -> pd.DataFrame:
        """Each row of failures: its `batch`, `place` in the test, `time`, whether that is `exact`, and `count`."""
        raise NotImplementedError

    def with_names(self, names: Collection[str]) -> Self:
        """These data, with the further column that each of `names` means stored under just that name."""
        changes = {}
        for name in names:
            stored = self.column_name(name)
            if stored in self._further and stored != "temp_c" and stored not in names and name not in self._main:
                changes[stored] = name
        if not changes:
            return self
        headers = {changes.get(name, name): header for name, header in self.headers.items()}
        return self._with(self.batches, {self.TABLES[0]: self._renamed_columns(changes)}, headers=headers)

    def _renamed_columns(self, changes: Mapping[str, str]) -> pd.DataFrame:
        return self._main.rename(columns=changes)

    def reading_defaults(self) -> dict[str, Any]:
        """The reading options that a further batch takes from these data."""
        return {}

    def to_frame(self) -> pd.DataFrame:
        """The canonical table, which the reader reads back."""
        raise NotImplementedError

    def totals(self) -> pd.DataFrame:
        """`units` and `failures` by batch."""
        raise NotImplementedError

    @property
    def n_units(self) -> int:
        return int(self.totals()["units"].sum())

    @property
    def n_failures(self) -> int:
        return int(self.totals()["failures"].sum())

    @property
    def extent(self) -> str:
        """What was seen of the units, such as "34 failures"."""
        return counted(self.n_failures, "failure")

    @property
    def has_steps(self) -> bool:
        """Whether the stress on some unit changed."""
        return False

    def varies(self, name: str) -> bool:
        """Whether the units met more than one level of a further column."""
        return self._main[name].nunique() > 1

    def continuing(self, new: Self) -> Self | None:
        """If `new` holds later observations of units that are here: their batches, with both. Otherwise None."""
        return None

    def batch_codes(self, table: pd.DataFrame) -> Any:
        """The position in `batches` of each row's batch, in one of our own tables."""
        if len(self.batches) == 1:
            return np.zeros(len(table), dtype=np.intp)
        codes = {name: k for k, name in enumerate(self.batch_names)}  # building an Index costs more than this
        return np.array([codes[name] for name in table["batch"].tolist()], dtype=np.intp)

    def _with_dates(self, table: pd.DataFrame) -> pd.DataFrame:
        dates = {batch.name: batch.date for batch in self.batches}
        return table.assign(date=table["batch"].map(dates)) if any(dates.values()) else table

    def _with(self, batches: Sequence[Batch], tables: dict[str, pd.DataFrame], **changes: Any) -> Self:
        fresh: dict[str, Any] = {name: table.reset_index(drop=True) for name, table in tables.items()}
        return replace(self, batches=tuple(batches), **fresh, **changes)

    @property
    def _latest(self) -> tuple[str, ...]:
        """The batches that `notes` and `warnings` speak of."""
        filed = {name for reading in self.earlier for name in reading.batches}
        return tuple(name for name in self.batch_names if name not in filed)

    def filed(self) -> Self:
        """These data with their notes and warnings moved to `earlier`, so that an update does not repeat them."""
        reading = Reading(self._latest, self.notes, self.warnings)
        return replace(self, notes=(), warnings=(), earlier=(*self.earlier, reading)) if reading.batches else self

    def select(self, names: Collection[str]) -> Self:
        """Only these batches, and only what was said of them."""
        wanted = set(names)
        tables = {name: getattr(self, name) for name in self.TABLES}
        kept = {name: table[table["batch"].isin(list(wanted))] for name, table in tables.items()}
        earlier = [replace(one, batches=tuple(b for b in one.batches if b in wanted)) for one in self.earlier]
        said: dict[str, Any] = {"earlier": tuple(one for one in earlier if one.batches)}
        if wanted.isdisjoint(self._latest):
            said |= {"notes": (), "warnings": ()}
        return self._with([batch for batch in self.batches if batch.name in wanted], kept, **said)

    @property
    def is_one_batch(self) -> bool:
        """Whether these data were read as one batch, which a covariate may have split since."""
        return len({batch.name.removesuffix(batch.part) for batch in self.batches}) == 1

    def renamed(self, name: str, *, named: bool = True) -> Self:
        """These data, which hold one batch or its parts, under another name."""
        if not self.is_one_batch:
            raise DataError(f"{self.source} holds {len(self.batches)} batches, so one name will not do for them.")
        names = {batch.name: name + batch.part for batch in self.batches}
        tables = {key: getattr(self, key) for key in self.TABLES}
        tables = {key: table.assign(batch=table["batch"].map(names).astype(str)) for key, table in tables.items()}
        batches = [replace(batch, name=names[batch.name], named=named) for batch in self.batches]
        earlier = tuple(replace(one, batches=tuple(names[b] for b in one.batches)) for one in self.earlier)
        return self._with(batches, tables, earlier=earlier)

    def joined(self, other: Self) -> Self:
        """These batches and the other's. One of the same name takes the place of ours."""
        other = other.with_names(self._further)
        batches = list(({b.name: b for b in self.batches} | {b.name: b for b in other.batches}).values())
        if all(batch.date for batch in batches):
            batches.sort(key=lambda batch: batch.date or "")
        ours = self.select(set(self.batch_names) - set(other.batch_names))
        order = pd.Index([batch.name for batch in batches])
        tables = {}
        for name in self.TABLES:
            parts = [getattr(ours, name), getattr(other, name)]
            table = _stacked([part for part in parts if len(part)] or parts[1:])
            tables[name] = table.iloc[order.get_indexer(table["batch"]).argsort(kind="stable")]
        warnings = {str(w): w for w in (*ours.warnings, *other.warnings)}
        return self._with(
            batches,
            tables,
            warnings=tuple(warnings.values()),
            notes=tuple(dict.fromkeys((*ours.notes, *other.notes))),
            earlier=(*ours.earlier, *other.earlier),
            attached={**self.attached, **other.attached},
            headers={**other.headers, **self.headers},
            # Where files differ, the less usual unit is kept: it is the one that makes a bare number doubtful.
            file_time_unit=other.file_time_unit if self.file_time_unit == "hours" else self.file_time_unit,
            file_temp_unit=other.file_temp_unit if self.file_temp_unit == "C" else self.file_temp_unit,
        )

    def to_record(self) -> dict[str, Any]:
        """All but the tables, as JSON can hold it."""
        return {
            "kind": self.KIND,
            "source": self.source,
            "batches": [{k: v for k, v in vars(batch).items() if k != "part" or v} for batch in self.batches],
            **_said_record(self.notes, self.warnings),
            "earlier": [
                {"batches": list(one.batches), **_said_record(one.notes, one.warnings)} for one in self.earlier
            ],
            "headers": dict(self.headers),
            "file_time_unit": self.file_time_unit,
            "file_temp_unit": self.file_temp_unit,
            **{name: getattr(self, name) for name in self.SETTINGS},
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> Self:
        """Data from what `to_record` gave in this or an earlier release, and the tables by name."""
        own: dict[str, Any] = {name: record[name] for name in cls.SETTINGS if name in record}
        return cls(
            batches=tuple(Batch(**batch) for batch in record["batches"]),
            source=record["source"],
            **_said_from(record),
            earlier=tuple(Reading(tuple(one["batches"]), **_said_from(one)) for one in record.get("earlier", ())),
            headers=record.get("headers", {}),
            file_time_unit=record.get("file_time_unit", record.get("time_unit", "hours")),
            file_temp_unit=record.get("file_temp_unit", "C"),
            **own,
            **tables,
        )

    def __repr__(self) -> str:
        n = len(self.batches)
        totals = f"{counted(self.n_units, 'unit')}, {self.extent}"
        return f"{self.KIND} data: {totals}, {n} batch{'es' * (n != 1)}"


def _said_record(notes: Sequence[str], warnings: Sequence[BayesrelWarning]) -> dict[str, Any]:
    return {"notes": list(notes), "warnings": [warning_record(warning) for warning in warnings]}


def _said_from(record: Mapping[str, Any]) -> dict[str, Any]:
    return {"notes": tuple(record["notes"]), "warnings": tuple(map(warning_from, record["warnings"]))}


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "biuf"


def _stacked(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """The rows of all the parts. A column that is text in any of them is text in all, and "" where one lacks it."""
    texts = {name for part in parts for name in part if not _is_numeric(part[name])}
    order = list(dict.fromkeys(name for part in parts for name in part))
    alike = []
    for part in parts:
        lacking = {name: pd.Series("", part.index, dtype=str) for name in texts if name not in part}
        numbers = {name: part[name].map(level_text) for name in texts if name in part and _is_numeric(part[name])}
        alike.append(pd.DataFrame({**part, **lacking, **numbers}))
    return pd.concat(alike)[order]
