"""A fit with weak units: what it must give for its test to be planned."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, ClassVar

from bayesrel.inference.fit import Fit
from bayesrel.laws.arrays import Floats

if TYPE_CHECKING:
    from bayesrel.inference.cross_check import CrossCheck


class RiskFit(Fit):
    """A screen's fit or a burn-in's. Its posterior has `q`, the fraction of weak units, and `escapes`."""

    lengths_are_continuous: ClassVar[bool]  # whether a test may stop at any time, and not only between sections

    @property
    def present_hours(self) -> float:
        """The length of the test as it is run."""
        raise NotImplementedError

    @property
    def longest_hours(self) -> float:
        """The longest that any unit has been tested."""
        raise NotImplementedError

    def candidate_hours(self, max_hours: float | None) -> Floats:
        """The lengths to choose from, starting with 0."""
        raise NotImplementedError

    def fallout_draws(self, hours: Floats) -> Floats:
        """(draw, hours): the fraction that fails in a test of each length."""
        raise NotImplementedError

    def escapes_draws(self, hours: Floats) -> Floats:
        """(draw, hours): the fraction that is weak and passes a test of each length."""
        raise NotImplementedError

    def hours_of_batch(self, batch: str) -> float:
        """How long a fitted batch was tested."""
        raise NotImplementedError

    @property
    def changed_hours(self) -> float | None:
        """The newest batch's length, if it is not `present_hours`: the test has changed, or that batch was a trial."""
        *earlier, newest = self.data.batch_names
        hours = self.hours_of_batch(newest) if earlier else 0
        return hours if hours and not math.isclose(hours, self.present_hours, rel_tol=0.02) else None

    @property
    def cross_check(self) -> CrossCheck | None:
        """This fit without an assumption that its data cannot check, if it makes one."""
        return None

    def second_answer(self) -> tuple[str, Floats]:
        return "escapes", self.values["escapes"]
