"""Where a path counts as failed: at a value, or after a change from its start."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesrel.families.degradation.paths import LogPaths, Paths
from bayesrel.laws.arrays import Tensor

SETTINGS = ("threshold", "change", "percent_change")


@dataclass(frozen=True)
class Threshold:
    setting: str  # one of SETTINGS
    number: float

    def line(self, form: type[Paths]) -> tuple[float, float]:
        """On the path's scale, the distance to failure is the first of these plus the second times the start."""
        if self.setting == "threshold":
            return float(form.level(self.number)), -1.0
        if self.setting == "change":
            return self.number, 0.0
        return (float(np.log1p(self.number / 100)), 0.0) if form is LogPaths else (0.0, self.number / 100)

    def distance(self, form: type[Paths], start: Tensor) -> Tensor:
        """From a start on the path's scale."""
        constant, slope = self.line(form)
        return constant + slope * start

    @property
    def has_a_log(self) -> bool:
        """Whether it can be met on the scale of the measurement's log."""
        return self.setting != "change" and self.number > (0 if self.setting == "threshold" else -100)

    def __str__(self) -> str:
        """To finish "A unit fails at ..."."""
        if self.setting == "threshold":
            return f"{self.number:.10g}"
        size = f"{abs(self.number):.10g}{'%' * (self.setting == 'percent_change')}"
        return f"a {'rise' if self.number > 0 else 'fall'} of {size} from its start"
