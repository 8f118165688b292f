"""A temperature profile, and how it continues past its last section."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from bayesrel.errors import DataError
from bayesrel.validation import check_count

MAX_SECTIONS = 20_000


@dataclass(frozen=True)
class Profile:
    """Sections that end at `end_hours`, each watched for its last `dwell_hours`. The last `cycle` repeat.

    Parameters
    ----------
    temp_c, ramp : sequence
        Each section's temperature in °C, and whether it is a ramp.

    Examples
    --------
    >>> br.datasets.circuit_packs().profile().length_hours
    7.93
    """

    end_hours: tuple[float, ...]
    dwell_hours: tuple[float, ...]
    temp_c: tuple[float, ...]
    ramp: tuple[bool, ...]
    cycle: int | None = None

    def __len__(self) -> int:
        return len(self.end_hours)

    @property
    def length_hours(self) -> float:
        return self.end_hours[-1]

    @property
    def start_hours(self) -> tuple[float, ...]:
        return (0.0, *self.end_hours[:-1])

    @property
    def period_hours(self) -> float:
        return self.length_hours - self.start_hours[-self.repeating]

    @property
    def repeating(self) -> int:
        """The number of sections in the cycle: as given, or the shortest block that ends the profile twice."""
        if self.cycle is not None:
            if check_count("cycle", self.cycle, 1) > len(self):
                raise DataError(f"cycle={self.cycle} is more than the {len(self)} sections of the profile.")
            return int(self.cycle)
        found = self.repeated_blocks() if len(self) > 1 else [1]
        if not found:
            raise DataError(
                f"No block of sections repeats at the end of this profile ({self.describe(len(self))}), so it is "
                "unclear how a longer test would go on. Give cycle= (--cycle): how many of the last sections repeat."
            )
        return found[0]

    def repeated_blocks(self) -> list[int]:
        steps = list(zip(self.temp_c, self.ramp, strict=True))
        sizes = range(1, len(steps) // 2 + 1)
        return [n for n in sizes if steps[-1] == steps[-1 - n] and steps[-n:] == steps[-2 * n : -n]]

    def describe(self, last: int) -> str:
        steps = list(zip(self.temp_c, self.ramp, strict=True))[-min(last, 12) :]
        return "..., " * (last > 12) + ", ".join(f"{'ramp to ' * ramp}{temp:g} °C" for temp, ramp in steps)

    def describe_cycle(self) -> str:
        n = self.repeating
        return f"the last {n} section{'s' * (n > 1)} ({self.describe(n)}), every {self.period_hours:.4g} h"

    def continued(self, hours: float) -> Profile:
        """This profile, with its cycle repeated until it covers `hours`."""
        n, period = self.repeating, self.period_hours
        repeats = max(0, math.ceil((hours - self.length_hours) / period - 1e-9))
        if repeats * n > MAX_SECTIONS:
            raise DataError(f"{hours:g} h is more than {MAX_SECTIONS:,} sections of this profile. Ask for less.")
        ends = [round(end + period * r, 9) for r in range(1, repeats + 1) for end in self.end_hours[-n:]]
        return replace(
            self,
            end_hours=(*self.end_hours, *ends),
            dwell_hours=self.dwell_hours + self.dwell_hours[-n:] * repeats,
            temp_c=self.temp_c + self.temp_c[-n:] * repeats,
            ramp=self.ramp + self.ramp[-n:] * repeats,
            cycle=n,
        )

    def includes(self, other: Profile) -> bool:
        """Whether `other` is a shorter or longer run of this profile, to within 1 °C and 5% of each section."""
        full, n = self.continued(other.length_hours + self.period_hours), len(other)
        if len(full) < n or full.ramp[:n] != other.ramp or not np.allclose(full.temp_c[:n], other.temp_c, 0, 1):
            return False
        ours = np.array([np.diff(full.end_hours[:n], prepend=0), full.dwell_hours[:n]])
        theirs = np.array([np.diff(other.end_hours, prepend=0), other.dwell_hours])
        ours[:, -1] = np.minimum(ours[:, -1], theirs[:, -1])  # a run may stop inside a section
        return bool(np.allclose(theirs, ours, rtol=0.05))

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> Profile:
        steps: dict[str, Any] = {name: tuple(saved[name]) for name in ("end_hours", "dwell_hours", "temp_c", "ramp")}
        return cls(**steps, cycle=saved["cycle"])
