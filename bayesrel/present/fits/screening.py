"""A fit to a screening test."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from bayesrel.errors import DataError
from bayesrel.families.screening.fit import ScreeningFit
from bayesrel.models.parameters import split_label
from bayesrel.present.fits.base import Picture
from bayesrel.present.fits.predictions import Question
from bayesrel.present.fits.weak_units import WeakUnitsPresenter
from bayesrel.present.formats import interval, percent


class ScreeningPresenter(WeakUnitsPresenter):
    REPORT_TITLE = "Screening report"
    CONTINUOUS_LENGTHS = False
    ESCAPES_ASSUME = (
        "That assumes that the hazard goes on falling exponentially with age. If it is slower, more escape."
    )

    fit: ScreeningFit

    def findings(self) -> list[str]:
        by_defect = [
            f"Of the type {split_label(label)[1]}: {interval(draws, percent)}."
            for label, draws in self.each("q_defect").items()
        ]
        cycle = f"A longer test repeats {self.fit.profile.describe_cycle()}."
        return [self.q_sentence(), *by_defect, self.escapes_sentence(), cycle]

    def gallery(self, mission_hours: float | None) -> Iterator[Picture]:
        yield from super().gallery(mission_hours)
        caption = "If the model is right, about nine counts in ten, or more, fall within their bar."
        yield Picture("Failures by section", caption, "section_failures", 3)
        caption = "Every figure for q and for the plan holds for this profile alone."
        yield Picture("The temperature profile", caption, "profile", 2.6)

    def predictions(self, question: Question) -> dict[str, Any]:
        raise DataError("This is a screening fit. Give --shipped N for its returns, or use bayesrel plan.")
