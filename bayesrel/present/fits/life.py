"""A fit to a life test."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from bayesrel.families.life.fit import LifeFit
from bayesrel.inference.quantities import estimate
from bayesrel.present.fits import covariates, mechanisms, predictions
from bayesrel.present.fits.base import FitPresenter, Picture
from bayesrel.present.formats import interval, rounded_time
from bayesrel.present.text import conditions_phrase
from bayesrel.validation import check_number


def probability_plot(fit: LifeFit) -> Picture:
    if fit.data.n_failures:
        caption = "The points are the data without a model (Turnbull's estimate). They should scatter about the lines."
    else:
        caption = "No unit failed, so there are no points, and the priors set the lines."
    return Picture("Probability plot", caption, "probability", 4.2)


class LifePresenter(FitPresenter):
    REPORT_TITLE = "Life test report"
    BY_BATCH: ClassVar[dict[str, str]] = {"Ea_batch": "Ea (eV)"}

    fit: LifeFit

    @property
    def use_temp_c(self) -> float | None:
        return self.fit.model.use_conditions.get("temp_c")

    @property
    def has_mechanisms(self) -> bool:
        return "mechanism" in self.fit.posterior.coords

    def life_sentence(self) -> str:
        where = covariates.levels_phrase(self.fit) + self.in_next_batch
        return f"B10 life{where}, by which 10% fail: {self.time_estimate(self.fit.life(0.1))}."

    def findings(self) -> list[str]:
        others = covariates.other_levels(self.fit, lambda fit: type(self)(fit).life_sentence())
        said = [*self._parameters(), self.life_sentence(), *others, *self._assumptions()]
        return [*said, *mechanisms.sentences(self.fit)] if self.has_mechanisms else said

    def _parameters(self) -> Iterator[str]:
        for label, draws in self.each("Ea").items():
            yield f"Activation energy, {label}: {interval(draws, '{:.2f}'.format, 'eV')}."
        for draws in self.each("optimum_temp_c").values():
            yield f"The failure rate is lowest at {interval(draws, '{:.0f}'.format, '°C')}."
        if self.each("sigma"):  # an exponential's shape is 1 by definition
            for label, draws in self.each("shape").items():
                title = self.fit.model.family.title
                yield f"{title[0].upper()}{title[1:]} {label}{self._shape_level}: {interval(draws)}."

    @property
    def _shape_level(self) -> str:
        """`shape` is that of the reference level, whichever level the results are for."""
        model = self.fit.model
        return conditions_phrase({column: model.use_conditions[column] for column in model.shape_columns})

    def _assumptions(self) -> Iterator[str]:
        if self.use_temp_c is None:
            return
        if self.each("optimum_temp_c"):
            yield (
                "Life between and beyond the tested temperatures, and the temperature of the lowest failure rate, rest "
                "on the assumed bathtub curve. Two mechanisms (MixedArrhenius) may fit as well, and give another life."
            )
        coolest = self.fit.data.rows["temp_c"].min()
        if self.use_temp_c < coolest:
            yield (
                f"Life at use conditions assumes that no other mechanism takes over below {coolest:g} °C, the coolest "
                "test."
            )

    def slow_findings(self) -> list[str]:
        if self.has_mechanisms and self.use_temp_c is not None:
            return [mechanisms.single_Ea_sentence(self.fit)]
        return []

    def lead(self) -> list[str]:
        if self.fit.data.n_failures:
            return [self.life_sentence()]
        bound = rounded_time(self.fit, estimate(self.fit.life(0.1)).lower)
        where = covariates.levels_phrase(self.fit)
        return [f"No unit failed. Under these priors, B10 life{where} exceeds {bound} with a chance of 95%."]

    def gallery(self, mission_hours: float | None) -> Iterator[Picture]:
        yield probability_plot(self.fit)
        if self.use_temp_c is None:
            return
        caption = (
            "10% of units fail by the B10 life, and half by the B50. Outside the range tested, these are extrapolated."
        )
        yield Picture("Arrhenius plot", caption, "arrhenius", 4)
        if self.has_mechanisms or self.each("optimum_temp_c"):
            caption = "The one Ea that turns mean life at each temperature into mean life at use."
            yield Picture("Equivalent activation energy", caption, "equivalent_Ea", 3)
        if mission_hours is not None:
            caption = f"Failures in a billion hours of service, averaged over a mission of {mission_hours:,.6g} hours."
            yield Picture("Failure rate", caption, "failure_rate", 3, (mission_hours,))

    def check_mission(self, mission_hours: float) -> None:
        if self.use_temp_c is None:
            super().check_mission(mission_hours)
        self.fit.require_hours("A rate in FIT")
        check_number("mission_hours", mission_hours, 0, strict=True)

    def predictions(self, question: predictions.Question) -> dict[str, Any]:
        fit, unit, where = self.fit, self.fit.data.time_unit, question.where
        lives = [
            predictions.row("life", p, f"B{100 * p:g} life, {unit}", fit.life(p, **where)) for p in question.fractions
        ]
        mean = predictions.row("mttf", None, f"MTTF, {unit}", fit.mttf(**where))
        return predictions.answer(fit, question, [*lives, mean])

    def json_extras(self) -> dict[str, Any]:
        extras = self.predictions(predictions.Question())
        return extras | {"mechanisms": mechanisms.records(self.fit)} if self.has_mechanisms else extras
