"""What screens and burn-ins share: a fraction q of weak units, some of which escape the test."""

from __future__ import annotations

from collections.abc import Iterator
from math import comb
from typing import Any, ClassVar

import numpy as np

from bayesrel.decision.survivors import CONFIDENCE
from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import bound
from bayesrel.inference.risk_fit import RiskFit
from bayesrel.present import cross_check
from bayesrel.present.fits import covariates
from bayesrel.present.fits.base import TERMS, FitPresenter, Picture
from bayesrel.present.formats import interval, length, percent

UNRELIABLE = "The hazard may not be falling, so the figures below come from the prior. Do not rely on them."
RISK_TERMS = "Weak units are those that would fail if the test ran for ever; escapes are the weak units that pass it."
FRACTIONS = ("q", "q_batch", "q_defect", "q_typical", "escapes")
RARE = 20  # one order of the batches in so many


class WeakUnitsPresenter(FitPresenter):
    TERMS = f"{RISK_TERMS} {TERMS}"
    PLANS_A_TEST = True
    BY_BATCH: ClassVar[dict[str, str]] = {"q_batch": "Weak units, q"}

    fit: RiskFit

    def cautions(self) -> list[str]:
        return [UNRELIABLE] if self.fit.epidemic else []

    @property
    def whose(self) -> str:
        """The levels and the batch that q is for, as a phrase; or nothing."""
        return covariates.levels_phrase(self.fit, temperature=False) + self.in_next_batch

    @property
    def in_test(self) -> str:
        """The conditions of the present test, as a phrase; or nothing."""
        return ""

    def q_sentence(self) -> str:
        return f"Weak units{self.whose}, q: {interval(self.fit.values['q'], percent)}."

    def demonstrated(self) -> list[str]:
        shown, tested = self.fit.quotable, length(self.fit, self.fit.present_hours)
        q, escapes = (bound(shown.values[name], CONFIDENCE) for name in ("q", "escapes"))
        said = [
            f"No unit failed. The test demonstrates, with {CONFIDENCE:.0%} confidence, that weak units{self.whose}, q, "
            f"are under {percent(q)}, and that under {percent(escapes)} of all units escape after {tested}."
        ]
        if (slow := bound(self.fit.values["q"], CONFIDENCE)) > q:
            said.append(
                f"That takes the weak units to fail as fast as their priors say. A test without failures cannot rule "
                f"out slower ones, and with those the fit allows a q of up to {percent(slow)}."
            )
        from bayesrel.present.fits.demonstrated import priors_sentence

        return [*said, *priors_sentence(self.fit)]

    def json_extras(self) -> dict[str, Any]:
        if not self.fit.only_survivors:
            return {}
        bounds = {name: bound(self.fit.quotable.values[name], CONFIDENCE) for name in ("q", "escapes")}
        return {"demonstrated": {"confidence": CONFIDENCE, **bounds}}

    def sentences(self) -> list[str]:
        if self.fit.only_survivors:
            return super().sentences()
        return [*super().sentences(), *covariates.other_levels(self.fit, lambda fit: type(self)(fit).q_sentence())]

    def escapes_sentence(self) -> str:
        escapes = interval(self.fit.values["escapes"], percent)
        return (
            f"Escapes after {length(self.fit, self.fit.present_hours)} of test{self.in_test}: {escapes} of all units."
        )

    def lead(self) -> list[str]:
        first = self.demonstrated()[0] if self.fit.only_survivors else self.q_sentence()
        return [first, "No costs were given, so this report recommends no test length."]

    def followed(self) -> list[str]:
        return [*self.fit.headline, "escapes"]

    def followed_name(self, label: str) -> str:
        after = f" after {length(self.fit, self.fit.present_hours)}" * (label == "escapes")
        return label + after + self.whose

    def newest_batches(self) -> Iterator[str]:
        """Where they are not what the figures above are for."""
        if self.fit.epidemic or self.fit.only_survivors:
            return
        if hours := self.fit.changed_hours:
            left = self.fit.escapes_draws(np.array([hours]))[:, 0]
            yield f"The newest batch ran {length(self.fit, hours)}. Escapes after that: {interval(left, percent)}."
        if self.fit.model.pooling == "batch" and "drift" in self.fit.model.POOLINGS:
            q = [float(np.median(draws)) for draws in self.each("q_batch").values()]
            runs = [k for k in range(2, len(q) // 2 + 1) if min(q[-k:]) > max(q[:-k]) and comb(len(q), k) > RARE]
            if runs:
                yield (
                    f"The newest {runs[-1]} of the {len(q)} batches have the highest q. Batch pooling ignores their "
                    'order, so if the process has slipped, it understates the next. Try pooling="drift" (--pooling).'
                )

    def update_sentences(self, before: Fit) -> list[str]:
        *changes, heading = super().update_sentences(before)
        checked = [cross_check.fit_sentence(self.fit.cross_check)] if self.fit.cross_check else []
        return [*changes, *checked, *self.newest_batches(), heading]

    def batch_remark(self, batch: str) -> str:
        own = self.each("q_batch").get(f"q_batch[{batch}]")
        return "" if own is None else f"Its own q is {interval(own, percent)}."

    def untrusted(self) -> tuple[str, ...]:
        return FRACTIONS if self.fit.epidemic else ()

    def gallery(self, mission_hours: float | None) -> Iterator[Picture]:
        if self.fit.epidemic:
            caption = "Failures that do not level off are the sign of an epidemic. The fit assumes that they level off."
            yield Picture("Fallout", caption, "fallout")
            return
        caption = "Failures level off as the weak units run out. The gap up to q is the share that would escape."
        yield Picture("Fallout", caption, "fallout")
        if self.each("q_batch"):
            caption = "Each batch's estimate draws on the others, and counts the weak units that its test did not find."
            yield Picture("Weak units by batch", caption, "q_by_batch", min(1.9 + 0.2 * len(self.fit.data.batches), 5))
