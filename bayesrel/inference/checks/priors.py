"""How far did the data move each prior?"""

from __future__ import annotations

from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from bayesrel.errors import BayesrelWarning, PriorWarning
from bayesrel.inference.fit import Fit
from bayesrel.inference.samplers.posterior import Draws
from bayesrel.laws.arrays import Floats
from bayesrel.models.parameters import with_label
from bayesrel.models.priors import Prior

LEANING = 0.7
PILED_UP = 0.84  # as a score: half of the posterior lies in the prior's outer fifth
CUT_OFF = 0.13  # 5% point over median of the distances from an end, for a normal that is cut 1 deviation from its mode


class Movement(NamedTuple):
    """The posterior on the scale where the prior is standard normal."""

    parameter: str
    label: str  # with the element, where there are several
    prior: Prior
    scores: Floats
    stake: str  # the answer that rests on it, if any
    given: bool = False  # by the user
    pressed: float | None = None  # an end of the prior at which the posterior piles up

    @property
    def shift(self) -> float:
        return float(self.scores.mean())

    @property
    def width(self) -> float:
        return float(self.scores.std())

    @property
    def resisted(self) -> bool:
        """The data lie in the prior's far tail, and it holds them back by over half a posterior deviation.

        A tight prior keeps the posterior near itself however far off the data are. If both are normal, they lie
        shift / sqrt(1 - width²) deviations of their difference apart.
        """
        shift = abs(self.shift)
        far = shift > 3 or (self.given and shift > 1.5 and shift**2 > 9 * (1 - self.width**2))
        return far and (shift * self.width > 0.5 or shift > 6)


def movement(fit: Fit, draws: Draws) -> list[Movement]:
    if fit.sampled_elsewhere:  # under priors that may not be ours
        return []
    layout, found = draws.problem.layout, []
    theta = draws.theta.reshape(-1, draws.theta.shape[-1])
    for name, parameter in layout.parameters.items():
        for k, i in enumerate(layout.index[name]):
            if layout.free[i] and not parameter.hidden and not parameter.is_simplex:
                prior = layout.priors[i]
                low, high = prior.cdf(np.array([layout.low[i], layout.high[i]]))
                scores = ndtri(np.clip((prior.cdf(theta[:, i]) - low) / (high - low), 1e-15, 1 - 1e-15))
                label = with_label(parameter.key, parameter.elements[k])
                given = prior in list(fit.model.priors.values())
                ends = [end for end in (layout.low[i], layout.high[i]) if end not in parameter.support]
                pressed = _pressed(theta[:, i], scores, ends) if given else None
                found.append(Movement(parameter.key, label, prior, scores, parameter.stake, given, pressed))
    return found


def _pressed(draws: Floats, scores: Floats, ends: list[float]) -> float | None:
    """The end, if any, towards which the data have moved the posterior, and at which its density has not fallen off."""
    middle = float(np.median(scores))
    for end in filter(np.isfinite, ends):
        nearest, median = np.quantile(np.abs(draws - end), [0.05, 0.5])
        if np.sign(end - np.median(draws)) * middle > PILED_UP and nearest < CUT_OFF * median:
            return float(end)
    return None


def deciding(draws: Floats, moved: list[Movement]) -> Movement | None:
    """The prior that a quantity follows most, if the priors decide it.

    Moving a prior by one of its standard deviations moves a posterior mean by its covariance with that prior's scores.
    Over all the priors, and in posterior standard deviations, that is near 0 where the data decide and 1 where they say
    nothing. Unlike the posterior's width, it also sees a ridge along which two parameters trade off.
    """
    if not moved:
        return None
    centred = draws - draws.mean()
    pulls = np.array([np.mean(centred * m.scores) for m in moved])
    return moved[np.abs(pulls).argmax()] if np.linalg.norm(pulls) > LEANING * draws.std() > 0 else None


def check(moved: list[Movement], said: Container[str] = ()) -> Iterator[BayesrelWarning]:
    """Priors that the data resist, and those that decide an answer, but for those of which that is `said`."""
    for m in moved:
        if m.pressed is not None:
            yield PriorWarning(
                f"The data press {m.label} against {m.pressed:g}, where its prior, {m.prior}, ends. The truth may lie "
                "beyond, and no interval here can show that. Widen that prior unless you are sure of its end."
            )
        elif m.resisted:
            yield PriorWarning(
                f"The data put {m.label} far {'above' if m.shift > 0 else 'below'} its prior, {m.prior}, which "
                "holds the estimate back. Check the units, and widen that prior unless you are sure of it."
            )
        elif m.stake and m.parameter not in said and (most := deciding(m.scores, moved)):
            yield decided(m.label, most, m.stake)


def decided(name: str, by: Movement, stake: str) -> PriorWarning:
    whose = "its prior" if by.label == name else f"the prior on {by.label}"
    return PriorWarning(
        f"The data barely narrow {name}, so {whose}, {by.prior}, decides {stake}. "
        "Give a prior that you can defend, or gather more data; prior_sensitivity() shows what is at stake."
    )
