"""A fit to measurements that drift."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.families.degradation.fit import DegradationFit
from bayesrel.models.parameters import Basis, FrozenMap
from bayesrel.present import markup
from bayesrel.present.fits import covariates
from bayesrel.present.fits.base import FitPresenter, Picture
from bayesrel.present.fits.life import LifePresenter
from bayesrel.present.formats import interval, number, rounded_time

END_SHARE = 0.1  # of the draws, at each end of the power's range, whose median lies at its 5% and 95% points
MOST_UNITS_TOLD = 3


class DegradationPresenter(LifePresenter):
    REPORT_TITLE = "Degradation report"
    AGAIN = "Brought up to date"

    fit: DegradationFit

    def _parameters(self) -> Iterator[str]:
        fit, model = self.fit, self.fit.model
        start = "an estimated start" if model.known_start is None else f"{model.known_start:g}"
        yield f"A unit fails at {model.failure}. The path is that of {fit.process.WORDS}, from {start}."
        if "Ea" in fit.values:
            life, rate = (interval(fit.values[name], "{:.2f}".format, "eV") for name in ("Ea", "Ea_rate"))
            yield f"Activation energy of life, Ea: {life}. That of the rate, as papers often quote it: {rate}."

    def _assumptions(self) -> Iterator[str]:
        fit, power = self.fit, self.fit.values["power"]
        covered = fit.checks.get("share_covered", 1)
        if covered < 1:
            yield (
                f"Where the test has gone furthest, a typical unit has covered {covered:.0%} of the way to the "
                "threshold."
            )
        if np.ptp(power):
            life, (low, high) = fit.life(0.1).values.ravel(), np.quantile(power, [END_SHARE, 1 - END_SHARE])
            slow, fast = (rounded_time(fit, float(np.median(life[own]))) for own in (power <= low, power >= high))
            yield (
                f"The change grows as time to the power {interval(power)}. At the low end of that, B10 life is {slow}, "
                f"and at the high end {fast}."
            )
        if not fit.data.repeated:
            yield (
                "Each unit was measured once, so all scatter counts as real. Error of measurement shortens the early "
                "lives."
            )
        yield "No failure of another kind, such as a sudden one, is counted."
        yield from super()._assumptions()

    def findings(self) -> list[str]:
        return [*super().findings(), *self._nearest()]

    def _nearest(self) -> Iterator[str]:
        if not self.fit.data.repeated:
            return
        table = self.fit.remaining_life()
        working = table[table["p_failed"] < 0.5].nsmallest(MOST_UNITS_TOLD, "median")
        failed = len(table) - int((table["p_failed"] < 0.5).sum())
        soonest = ", ".join(f"{row.unit} ({rounded_time(self.fit, row.median)})" for row in working.itertuples())
        nearest = f" The least time is left, as tested, to: {soonest}." if soonest else ""
        yield f"{failed:,} of the {len(table):,} units have reached the threshold.{nearest}"

    def slow_findings(self) -> list[str]:
        return list(self._power_set_free())

    def _power_set_free(self) -> Iterator[str]:
        from bayesrel.inference.fitting import fit_quietly

        fit = self.fit
        if np.ptp(fit.values["power"]) or fit.sampled_elsewhere:
            return
        given = {key: prior for key, prior in fit.model.priors.items() if key != "power"}
        priors = FrozenMap({key: prior for key, prior in fit.basis.priors.items() if key != "power"})
        free = fit_quietly(replace(fit.model, power=None, priors=given), fit.data, Basis(priors), fit.sampling).at(
            fit.chosen
        )
        ratio = float(free.life(0.1).median() / fit.life(0.1).median())
        yield (
            f"The power of time was fixed at {fit.values['power'][0]:g}. Estimated, it is "
            f"{interval(free.values['power'])}, "
            f"and B10 life is {number(ratio, 2)} times this fit's."
        )

    def lead(self) -> list[str]:
        return [self.life_sentence(), *self._power_set_free()]

    def demonstrated_html(self, mission_hours: float | None, confidence: float | None) -> list[markup.Html]:
        return FitPresenter.demonstrated_html(self, mission_hours, confidence)

    def gallery(self, mission_hours: float | None) -> Iterator[Picture]:
        where = covariates.levels_phrase(self.fit, temperature=False)
        yield Picture(
            "Paths", f"Each band holds the paths of nine units in ten{where}, without the noise.", "paths", 4.2
        )
        yield Picture("Residuals", "They should scatter evenly about 0, with no bend and no fan.", "residuals", 3)
        yield from self.against_temperature(mission_hours)

    def json_extras(self) -> dict[str, Any]:
        units = self.fit.remaining_life().to_dict("records") if self.fit.data.repeated else None
        return super().json_extras() | {"remaining_life": units}
