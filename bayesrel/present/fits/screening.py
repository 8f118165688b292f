"""A fit to a screening test."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from bayesrel.data.returns import returns_of
from bayesrel.errors import DataError
from bayesrel.families.screening.fit import ScreeningFit
from bayesrel.models.parameters import split_label
from bayesrel.present import cross_check
from bayesrel.present.fits.base import RETURNS_PLOT, Picture
from bayesrel.present.fits.predictions import Question
from bayesrel.present.fits.weak_units import WeakUnitsPresenter
from bayesrel.present.formats import interval, length, percent


class ScreeningPresenter(WeakUnitsPresenter):
    REPORT_TITLE = "Screening report"

    fit: ScreeningFit

    def findings(self) -> list[str]:
        by_defect = [
            f"Of the type {split_label(label)[1]}: {interval(draws, percent)}."
            for label, draws in self.each("q_defect").items()
        ]
        cycle = f"A longer test repeats {self.fit.profile.describe_cycle()}."
        escapes = [self.escapes_sentence(), *self.ageing_sentences(), *self.newest_batches()]
        return [self.q_sentence(), *by_defect, *escapes, *self._field(), cycle]

    def _field(self) -> Iterator[str]:
        if (returns := returns_of(self.fit.data)) is None:
            return
        values = self.fit.values
        yield (
            f"In the field, escapes surface in {interval(values['surfacing_months'], unit='months')} on average, over "
            f"a background of {interval(values['background_rate'], percent, 'a year')}."
        )
        if "early_fraction" in values:
            yield f"Early returns that no screen would catch: {interval(values['early_fraction'], percent)}."
        elif left_out := returns.left_out(of_screen=True):
            yield (
                f"Left out {sum(left_out.values()):,} returns for {', '.join(map(repr, left_out))}. All other early "
                "returns count as escapes."
            )
        else:
            yield (
                "All early returns count as escapes. Any that no screen would catch, such as no fault found, inflate "
                "them."
            )

    def subject(self) -> str:
        returns = returns_of(self.fit.data)
        field = f", and {returns.n_failures:,} returns from {returns.n_units:,} shipped" if returns else ""
        return super().subject() + field

    def field_assumptions(self) -> list[str]:
        said = [
            f"Units ship after {length(self.fit, self.fit.present_hours)} of test, unless their cohort has its own."
        ]
        if returns_of(self.fit.data) is None:
            said.append(
                "This fit has seen no returns, so the background rate and how soon escapes surface come from their "
                "priors alone, and so does much of this forecast."
            )
        return said + self.ageing_sentences()

    def ageing_sentences(self) -> list[str]:
        """How far the escapes rest on the way in which the hazard falls."""
        if self.fit.epidemic:
            return []
        if self.fit.cross_check is None:
            return self.escapes_assume() + self.plant_caveats()
        return [cross_check.fit_sentence(self.fit.cross_check), *self.plant_caveats()]

    def escapes_assume(self) -> list[str]:
        return [
            "That allows for a hazard that falls more slowly than exponentially, but not for a kind of defect that "
            "this "
            "test does not bring out."
        ] * (self.fit.declaration.process.ageing.ASSUMES is None)

    def plant_caveats(self) -> list[str]:
        return [
            "A plant measures closely how the hazard falls within the tests, and carries that on beyond them. If some "
            "weak units are of a much slower kind, more escape than its intervals say, and no check warns. Compare the "
            "escapes with field returns before you shorten a test."
        ] * ("plant_products" in self.fit.checks and returns_of(self.fit.data) is None)

    def gallery(self, mission_hours: float | None) -> Iterator[Picture]:
        yield from super().gallery(mission_hours)
        caption = "If the model is right, about nine counts in ten, or more, fall within their bar."
        yield Picture("Failures by section", caption, "section_failures", 3)
        if returns_of(self.fit.data):
            yield RETURNS_PLOT
        caption = "Every figure for q and for the plan holds for this profile alone."
        yield Picture("The temperature profile", caption, "profile", 2.6)

    def predictions(self, question: Question) -> dict[str, Any]:
        raise DataError("This is a screening fit. Give --shipped N for its returns, or use bayesrel plan.")
