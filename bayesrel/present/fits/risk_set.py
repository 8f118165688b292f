"""A fit to a burn-in: life data in which only some weak units can fail."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from bayesrel.families.life.risk_set_fit import RiskSetFit
from bayesrel.present.fits import demonstrated, predictions
from bayesrel.present.fits.base import Picture
from bayesrel.present.fits.life import probability_plot
from bayesrel.present.fits.weak_units import WeakUnitsPresenter


class RiskSetPresenter(WeakUnitsPresenter):
    REPORT_TITLE = "Burn-in report"

    fit: RiskSetFit

    def findings(self) -> list[str]:
        median = f"Half of the weak units fail by {self.time_estimate(self.fit.weak_life(0.5))}."
        return [self.q_sentence(), self.escapes_sentence(), median]

    def gallery(self, mission_hours: float | None) -> Iterator[Picture]:
        yield from super().gallery(mission_hours)
        yield probability_plot(self.fit)

    def predictions(self, question: predictions.Question) -> dict[str, Any]:
        """Most units never fail, so lives are those of the weak units, and there is no MTTF."""
        fit, unit = self.fit.quotable, self.fit.data.time_unit
        lives = [
            predictions.row("weak_life", p, f"B{100 * p:g} life of the weak units, {unit}", fit.weak_life(p))
            for p in question.fractions
        ]
        return predictions.answer(fit, question, lives) | demonstrated.asked_for(self.fit, question)

    def json_extras(self) -> dict[str, Any]:
        return self.predictions(predictions.Question()) | super().json_extras()
