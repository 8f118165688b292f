"""What a test and an escape cost."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from bayesrel.errors import DataError
from bayesrel.laws.arrays import Tensor
from bayesrel.validation import check_number, unknown


@dataclass(frozen=True)
class Costs:
    """In one currency: `setup` and `per_hour` for each unit tested, `repair` for each that fails in the test, and
    `warranty` for each that fails in the field. `other_field_failures` is the fraction that no test would catch.

    Examples
    --------
    >>> costs = br.Costs(setup=5, per_hour=2, repair=100, warranty=1500)
    """

    setup: float
    per_hour: float
    repair: float
    warranty: float
    other_field_failures: float = 0.0

    def __post_init__(self) -> None:
        for name in ("setup", "per_hour", "repair", "warranty"):
            object.__setattr__(self, name, check_number(name, getattr(self, name), 0))
        other = check_number("other_field_failures", self.other_field_failures, 0, 1)
        object.__setattr__(self, "other_field_failures", other)

    @classmethod
    def of(cls, given: Any) -> Costs:
        """From themselves, a mapping, or a file."""
        if isinstance(given, Costs):
            return given
        if isinstance(given, str | os.PathLike) or hasattr(given, "columns"):
            return cls.read(given)
        if not isinstance(given, Mapping):
            raise DataError(f"costs must be bayesrel.Costs, a dict or a file, not {type(given).__name__}.")
        names = [f.name for f in fields(cls)]
        for name in given:
            if name not in names:
                raise unknown("cost", name, names)
        if missing := [name for name in names[:4] if name not in given]:
            raise DataError(f"The costs lack {', '.join(missing)}. Give all of {', '.join(names[:4])}.")
        return cls(**given)

    @classmethod
    def read(cls, path: Any, **overrides: float) -> Costs:
        """From a TOML file or a small table, or the ready file of this name."""
        from bayesrel.data.readers.inputs import read_costs
        from bayesrel.families.ready_files import find_file

        is_table = hasattr(path, "columns")
        given = read_costs(path if is_table else find_file(path))
        try:
            return cls.of(given | overrides)
        except DataError as error:
            raise DataError(f"{'DataFrame' if is_table else path}: {error}") from None

    def in_factory(self, hours: Tensor, fallout: Tensor, retest: bool = False) -> Tensor:
        testing = self.setup * (hours > 0) + self.per_hour * hours
        return testing + fallout * (self.repair + retest * testing)

    def in_field(self, field_failures: Tensor) -> Tensor:
        return self.warranty * returned(field_failures, self.other_field_failures)

    def total(self, hours: Tensor, fallout: Tensor, q: Tensor, retest: bool = False) -> Tensor:
        """Per unit built. With `retest`, a repaired unit runs the test again."""
        return self.in_factory(hours, fallout, retest) + self.in_field(q - fallout)


def returned(escapes: Tensor, other_field_failures: float) -> Tensor:
    """The fraction of shipped units that fails in the field."""
    return other_field_failures + (1 - other_field_failures) * escapes
