"""The options that the readers share."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any

from bayesrel.errors import DataError
from bayesrel.validation import check_choice, check_count, unknown

CHOICES = {
    "kind": ("screening", "life", "degradation"),
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy"),
    "origin": ("test", "section", "dwell"),
    "summary": ("lots", "readouts", "cumulative"),
}
ONLY_FOR = {
    "screening": ("profile", "profile_sheet", "cycle", "dwell_hours", "origin"),
    "life": ("trunc_codes", "summary", "as_of", "steps"),
}


@dataclass(frozen=True)
class Options:
    """What settles a file that is ambiguous or oddly named. docs/data.md describes each."""

    kind: str | None = None
    batch: str | None = None
    columns: Mapping[str, Any] | None = None
    ignore: Sequence[str] | None = None
    keep: Sequence[str] | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    temp_unit: str | None = None
    codes: Mapping[Any, str] | None = None
    trunc_codes: Mapping[Any, str] | None = None
    profile: Any = None
    usual_profile: Mapping[str, Sequence[Any]] | None = None  # from `Data.reading_defaults`, for a table that has none
    profile_sheet: str | int | None = None
    cycle: int | None = None
    dwell_hours: float | Sequence[float] | None = None
    origin: str | None = None
    summary: str | None = None
    as_of: str | None = None
    steps: Any = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Options:
        names = [field.name for field in fields(cls)]
        values = {name: value for name, value in given.items() if value is not None}
        for name, value in values.items():
            if name not in names:
                raise unknown("reading option", name, names)
            if name in CHOICES:
                check_choice(name, value, CHOICES[name])
            elif name in ("columns", "codes", "trunc_codes") and not isinstance(value, Mapping):
                raise DataError(f"{name} must be a dict, not {value!r}.")
            elif name in ("encoding", "delimiter", "time_unit", "temp_unit") and not (isinstance(value, str) and value):
                raise DataError(f"{name} must be text, not {value!r}.")
        if "batch" in values:
            values["batch"] = batch_name(values["batch"])
        if "cycle" in values:
            values["cycle"] = check_count("cycle", values["cycle"], 1)
        if "ignore" in values and not isinstance(values["ignore"], list | tuple | set):
            values["ignore"] = [values["ignore"]]
        if "as_of" in values:
            values["as_of"] = _moment(values["as_of"])
        if "keep" in values:
            values["keep"] = _names(values["keep"])
        return cls(**values)

    @property
    def kept(self) -> list[str]:
        """The names in `keep`, but for those that the data have anyway."""
        return [name for name in self.keep or () if name not in ("batch", "temp_c")]

    def check_kind(self, kind: str, name: str) -> None:
        for other, names in ONLY_FOR.items():
            for option in names:
                if other != kind and getattr(self, option) is not None:
                    raise DataError(f"{name} holds {kind} data, and {flag(option)} is for {other} data. Leave it out.")


def _moment(value: object) -> str:
    try:
        moment = dt.datetime.fromisoformat(str(value).strip())
    except ValueError:
        raise DataError(f"as_of must be a date with its year first, such as 2025-03-31, not {value!r}.") from None
    return (moment.astimezone(dt.UTC).replace(tzinfo=None) if moment.tzinfo else moment).isoformat()


def _names(value: object) -> list[str]:
    names = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise DataError(f"keep must be the names of columns, not {value!r}.")
    return list(dict.fromkeys(map(str, names)))


def batch_name(value: Any) -> str:
    if not (isinstance(value, str | Integral) or hasattr(value, "isoformat")) or not str(value).strip():
        raise DataError(f"batch must be a name, not {value!r}.")
    return str(value).strip()


def flag(option: str) -> str:
    """An option as messages name it, for Python and for the command line."""
    return f"{option}= (--{option.replace('_', '-')})"


def column_flag(field: str, header: str = "NAME") -> str:
    return columns_flag(**{field: header})


def columns_flag(**headers: str) -> str:
    flags = (f"--column {ours}={theirs if theirs.isidentifier() else repr(theirs)}" for ours, theirs in headers.items())
    return f"columns={headers!r} ({' '.join(flags)})"
