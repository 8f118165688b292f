"""A fit to a burn-in: life data in which only some weak units can fail."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from bayesrel.data.returns import returns_of
from bayesrel.families.life.risk_set_fit import RiskSetFit
from bayesrel.present.fits import demonstrated, predictions
from bayesrel.present.fits.base import Picture
from bayesrel.present.fits.life import probability_plot
from bayesrel.present.fits.weak_units import WeakUnitsPresenter
from bayesrel.present.formats import interval, length
from bayesrel.present.text import conditions_phrase

OVEN_HOURS = "All times are oven hours: the model has no temperature for the field."


class RiskSetPresenter(WeakUnitsPresenter):
    REPORT_TITLE = "Burn-in report"

    fit: RiskSetFit

    def findings(self) -> list[str]:
        return [self.q_sentence(), self.escapes_sentence(), *self.newest_batches(), *self._lives(), *self._clock()]

    @property
    def in_test(self) -> str:
        return conditions_phrase(self.fit.model.oven, self.fit.data.file_temp_unit)

    def _lives(self) -> Iterator[str]:
        fit, oven = self.fit, dict(self.fit.model.oven)
        field = conditions_phrase({column: fit.conditions[column] for column in oven}, fit.data.file_temp_unit)
        if oven:
            hot = fit.weak_life(0.5, oven.pop("temp_c", None), stresses=oven)
            yield f"In the oven,{self.in_test}, half of the weak units fail by {self.time_estimate(hot)}."
            yield f"In the field,{field}, half of them fail by {self.time_estimate(fit.weak_life(0.5))}."
        else:
            yield f"Half of the weak units fail by {self.time_estimate(fit.weak_life(0.5))}."
        for name, whose in (("Ea", "the weak units"), ("wear_Ea", "wear-out")):
            for draws in self.each(name).values():
                yield f"Activation energy of {whose}, {name}: {interval(draws, '{:.2f}'.format, 'eV')}."
        if fit.model.wear_out:
            yield f"10% of the sound units wear out{field} by {self.time_estimate(fit.wear_out_life(0.1))}."

    def _clock(self) -> Iterator[str]:
        if self.fit.model.use_temp_c is None:
            yield OVEN_HOURS
        elif self.fit.Ea_draws and self.fit.data.levels_met("temp_c").nunique() == 1:
            yield "All units ran at one temperature, so Ea, and with it every time in the field, rests on its prior."

    def field_assumptions(self) -> list[str]:
        if returns_of(self.fit.data):
            return []
        tested = (
            f"Units ship after a burn-in of {length(self.fit, self.fit.present_hours)}{self.in_test}, and run all the "
            "time."
        )
        return [tested, *self._clock()]

    def demonstrated(self) -> list[str]:
        return [*super().demonstrated(), *self._clock()]

    def gallery(self, mission_hours: float | None) -> Iterator[Picture]:
        yield from super().gallery(mission_hours)
        yield probability_plot(self.fit)

    def predictions(self, question: predictions.Question) -> dict[str, Any]:
        """Most units never fail, so lives are those of the weak units, and there is no MTTF."""
        fit, unit, where = self.fit.quotable, self.fit.data.time_unit, question.where
        lives = [
            predictions.row("weak_life", p, f"B{100 * p:g} life of the weak units, {unit}", fit.weak_life(p, **where))
            for p in question.fractions
        ]
        if fit.model.wear_out:
            lives += [
                predictions.row(
                    "wear_out_life", p, f"B{100 * p:g} life to wear-out, {unit}", fit.wear_out_life(p, **where)
                )
                for p in question.fractions
            ]
        notes = ["Reliability and rates are of units that had no burn-in."] * bool(
            question.times or question.mission_hours
        )
        found = predictions.answer(fit, question, lives) | demonstrated.asked_for(self.fit, question)
        return found | {"notes": [*notes, *self._clock()]}

    def json_extras(self) -> dict[str, Any]:
        return self.predictions(predictions.Question()) | super().json_extras()
