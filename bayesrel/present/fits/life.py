"""A fit to a life test."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from bayesrel.data.returns import returns_of
from bayesrel.families.life.demonstration import can_be_given
from bayesrel.families.life.fit import LifeFit
from bayesrel.present import markup
from bayesrel.present.fits import covariates, demonstrated, mechanisms, predictions
from bayesrel.present.fits.base import RETURNS_PLOT, FitPresenter, Picture
from bayesrel.present.formats import interval
from bayesrel.present.text import conditions_phrase
from bayesrel.validation import check_number

STEPS_ASSUME = (
    "The stress changed in steps. That takes damage to add up, with no harm from the change itself. Where all units "
    "ran "
    "the same steps, the effect of stress is told from ageing only by the assumed distribution."
)


def probability_plot(fit: LifeFit) -> Picture:
    if fit.data.n_failures:
        caption = "The points are the data without a model (Turnbull's estimate). They should scatter about the lines."
    else:
        caption = "No unit failed, so there are no points. A band's upper edge is the bound at 95% confidence."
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
        if returns := returns_of(self.fit.data):
            yield f"Ages: {returns.describe_ages}."
        if self.fit.data.has_steps:
            yield STEPS_ASSUME
        if self.use_temp_c is None:
            return
        if self.each("optimum_temp_c"):
            yield (
                "Life between and beyond the tested temperatures, and the temperature of the lowest failure rate, rest "
                "on the assumed bathtub curve. Two mechanisms (MixedArrhenius) may fit as well, and give another life."
            )
        yield from self._extrapolation(self.use_temp_c)

    def _extrapolation(self, temp_c: float | None) -> Iterator[str]:
        if temp_c is None:
            return
        tested = self.fit.data.levels_met("temp_c")
        if temp_c < tested.min():
            yield (
                f"Life at {temp_c:g} °C assumes that no other mechanism takes over below {tested.min():g} °C, the "
                "coolest test."
            )
            if tested.nunique() > 1 and not self.has_mechanisms and not self.fit.only_survivors:
                yield (
                    f"It also assumes that units fail in the same way at {tested.max():g} °C. A mechanism of the heat "
                    "alone can overstate life tenfold and pass every check, so confirm it by failure analysis."
                )

    def demonstrated(self) -> list[str]:
        first, *rest = demonstrated.sentences(self.fit, self.in_next_batch)
        return [f"No unit failed. {first}", *rest, *self._assumptions()]

    def demonstrated_html(self, mission_hours: float | None, confidence: float | None) -> list[markup.Html]:
        unasked = mission_hours is None or self.fit.sampled_elsewhere or not can_be_given(self.fit)
        if confidence is None and unasked and not demonstrated.is_wanted(self.fit):
            return []
        missions, confidences = ([] if given is None else [given] for given in (mission_hours, confidence))
        found = demonstrated.records(self.fit, predictions.Question(mission_hours=missions, confidences=confidences))
        headings, rows = demonstrated.table(found)
        where = covariates.levels_phrase(self.fit) + self.in_next_batch
        shown = markup.table([f"Demonstrated{where}", *headings], rows)
        return [
            shown,
            markup.paragraphs(
                [demonstrated.METHOD] if self.fit.only_survivors else demonstrated.notes(self.fit, found)
            ),
        ]

    def field_assumptions(self) -> list[str]:
        if self.fit.in_the_field() is not None:
            return []
        return [f"Units run all the time{covariates.levels_phrase(self.fit)}.", *self._assumptions()]

    def slow_findings(self) -> list[str]:
        if self.fit.only_survivors:
            return []
        said = demonstrated.sentences(self.fit, self.in_next_batch) if demonstrated.is_wanted(self.fit) else []
        if self.has_mechanisms and self.use_temp_c is not None:
            return [mechanisms.single_Ea_sentence(self.fit), *said]
        return said

    def lead(self) -> list[str]:
        return self.demonstrated()[:1] if self.fit.only_survivors else [self.life_sentence()]

    def gallery(self, mission_hours: float | None) -> Iterator[Picture]:
        yield probability_plot(self.fit)
        if returns_of(self.fit.data):
            yield RETURNS_PLOT
        yield from self.against_temperature(mission_hours)

    def against_temperature(self, mission_hours: float | None) -> Iterator[Picture]:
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
        fit, unit, where = self.fit.quotable, self.fit.data.time_unit, question.where
        lives = [
            predictions.row("life", p, f"B{100 * p:g} life, {unit}", fit.life(p, **where)) for p in question.fractions
        ]
        if fit.mission is None:
            lives.append(predictions.row("mttf", None, f"MTTF, {unit}", fit.mttf(**where)))
        found = predictions.answer(fit, question, lives) | demonstrated.asked_for(self.fit, question)
        temp_c = self.use_temp_c if question.temp_c is None else question.temp_c
        notes = list(self._extrapolation(temp_c)) if fit.mission is None else []
        return found | ({"notes": notes} if notes else {})

    def json_extras(self) -> dict[str, Any]:
        extras = self.predictions(predictions.Question())
        return extras | {"mechanisms": mechanisms.records(self.fit)} if self.has_mechanisms else extras
