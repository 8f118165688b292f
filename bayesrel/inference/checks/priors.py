"""How far did the data move each prior?"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from bayesrel.errors import BayesrelWarning, PriorWarning
from bayesrel.inference.posterior import Draws
from bayesrel.models.priors import Prior


class Movement(NamedTuple):
    """The posterior on the scale where the prior is standard normal."""

    parameter: str
    label: str  # with the element, where there are several
    prior: Prior
    shift: float
    width: float

    @property
    def slight(self) -> bool:
        return self.width > 0.7

    @property
    def resisted(self) -> bool:
        """The data lie in the prior's far tail, and it holds them back by over half a posterior deviation."""
        return abs(self.shift) > 3 and (abs(self.shift) * self.width > 0.5 or abs(self.shift) > 6)


def movement(draws: Draws) -> list[Movement]:
    layout, found = draws.problem.layout, []
    theta = draws.theta.reshape(-1, draws.theta.shape[-1])
    for name, parameter in layout.parameters.items():
        for k, i in enumerate(layout.index[name]):
            if layout.free[i] and not parameter.hidden:
                prior = layout.priors[i]
                low, high = prior.cdf(np.array([layout.low[i], layout.high[i]]))
                scores = ndtri(np.clip((prior.cdf(theta[:, i]) - low) / (high - low), 1e-15, 1 - 1e-15))
                label = f"{name}[{draws.problem.coords[parameter.dim][k]}]" if parameter.dim else name
                found.append(Movement(name, label, prior, float(scores.mean()), float(scores.std())))
    return found


def check(moved: list[Movement], stakes: dict[str, str]) -> Iterator[BayesrelWarning]:
    """`stakes` maps each parameter that matters here to the answer that rests on it."""
    for m in moved:
        if m.resisted:
            yield PriorWarning(
                f"The data put {m.label} far {'above' if m.shift > 0 else 'below'} its prior, {m.prior}, which "
                "holds the estimate back. Check the units, and widen that prior unless you are sure of it."
            )
        elif m.slight and m.parameter in stakes:
            yield PriorWarning(
                f"The data barely narrow {m.label}, so its prior, {m.prior}, decides {stakes[m.parameter]}. "
                "Give a prior that you can defend, or gather more data; prior_sensitivity() shows what is at stake."
            )


BATCH_STAKES = dict.fromkeys(("batch_sd", "drift_sd", "Ea_batch_sd"), "how far the next batch may differ")
