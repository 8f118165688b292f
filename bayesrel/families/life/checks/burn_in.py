"""What a burn-in's fit asks of itself, beside what any life fit does."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.errors import BayesrelWarning, DataWarning, PriorWarning
from bayesrel.families.life.causes import named_as_wear
from bayesrel.inference.samplers.posterior import Draws
from bayesrel.laws.arrays import Floats, Integers, logit, sigmoid

if TYPE_CHECKING:
    from bayesrel.families.life.risk_set_fit import RiskSetFit

ODDS_RATIO = 10  # q is identified if the data reject odds of a weak unit that are this many times the estimate's
REJECTED = 1.92  # a fall in the log likelihood: half of chi-squared's 95% point, on one degree of freedom
NUDGE = 1e-5


def check(fit: RiskSetFit, draws: Draws, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    yield from _q_identified(fit, draws, figures)
    yield from _modes(fit)
    yield from _oven_hours(fit)


def _oven_hours(fit: RiskSetFit) -> Iterator[BayesrelWarning]:
    if fit.model.use_temp_c is not None or "temp_c" not in fit.data.stresses:
        return
    temps = fit.data.rows["temp_c"].dropna()
    if len(temps):
        ran = " to ".join(f"{temp:g}" for temp in np.unique([temps.min(), temps.max()]))
        yield DataWarning(
            f"These units ran at {ran} °C, and the model has no temperature for the field. So all its hours are oven "
            "hours, those of lives and failure rates too, and unless a warranty is given in them, every escape is "
            "taken to fail in warranty. If the field is cooler, the returns and the best length can be far off. "
            "Give use_temp_c= (--use-temp), and warranty_hours= (--warranty-hours) to the plan."
        )


def _modes(fit: RiskSetFit) -> Iterator[BayesrelWarning]:
    model, modes = fit.model, fit.data.modes
    if not model.wear_out and (worn := named_as_wear(modes)):
        yield DataWarning(
            f"The failures recorded as {worn[0]!r} are counted as weak units, since in this model the rest never "
            "fail. If all units wear out, fit with wear_out=True (--wear-out)."
        )
    if absent := [mode for mode in model.wear_out_modes or () if mode not in modes]:
        recorded = f"The recorded modes are {', '.join(map(repr, modes[:12]))}" if modes else "They record no modes"
        yield DataWarning(
            f"wear_out_modes names {absent[0]!r}, and no failure in these data has that mode. {recorded}. Check the "
            "spelling: a mode that is not named counts as a weak unit's."
        )


def _q_identified(fit: RiskSetFit, draws: Draws, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    if not fit.data.n_failures:
        return
    model, tested = fit.model, fit.burn_in().in_oven
    beyond = np.exp(model.family.log_survival(tested.score(np.log([fit.longest_hours]))))[..., 0]
    if not model.wear_out and np.median(beyond) > 0.5:
        yield PriorWarning(
            "q is not identified. Most of q lies beyond the longest time observed: the failures have not levelled "
            "off, so q rests on the priors, and there may be no limited set of weak units. Run a sample for longer, or "
            "fit Lifetime."
        )
        return
    fall = None if fit.sampled_elsewhere else _fall_at_larger_q(draws)
    if fall is None:
        return
    figures["q_profile_fall"] = fall
    if fall < REJECTED:
        unknown = model.wear_out and (fit.data.rows["mode"][fit.data.failed] == "").any()
        why, way = (
            ("Wear-out hides where the weak units' failures level off", "Record the causes of the late failures")
            if unknown
            else ("The weak units' failures have not clearly levelled off", "Run a sample for longer")
        )
        yield PriorWarning(
            f"q is not identified: far more weak units, which fail more slowly, fit these data about as well. {why}, "
            "so the priors on q and on their life set the upper ends of q and the escapes. The fraction that fails "
            f"within the times observed does not rest on them. {way}, or give a prior on q that you can defend."
        )


def _fall_at_larger_q(draws: Draws) -> float | None:
    """How far the best fit's log likelihood falls when q is held far above its estimate, if the priors allow that.

    The priors on q and on the weak units' scale are left out, since they alone close the ridge along which those two
    trade off. The other priors steer the search, and so keep each part from collapsing onto one failure.
    """
    from scipy.optimize import minimize

    problem, layout = draws.problem, draws.problem.layout
    theta = draws.theta.reshape(-1, draws.theta.shape[-1])
    parameters = layout.parameters.values()
    (q,) = next(layout.index[p.name] for p in parameters if p.key == "q")
    (scale,) = next(layout.index[p.name] for p in parameters if p.sets_scale)
    moving = np.concatenate([layout.index[p.name] for p in parameters if not (p.hidden or p.is_spread)])
    moving = moving[layout.free[moving]]
    middle = np.median(theta, axis=0)

    def best(start: Floats, free: Integers) -> float:
        at = layout.coordinate_at[free]
        nudges = NUDGE * np.concatenate([np.zeros((1, layout.size)), np.eye(layout.size)[at]])

        def loss(x: Floats) -> tuple[float, Floats]:
            start[at] = x
            with np.errstate(all="ignore"):
                points = layout.constrain(start + nudges)[0]
                height = problem.log_likelihood(points)
                height = height + sum(layout.priors[i].logpdf(points[:, i]) for i in moving if i not in (q, scale))
            return (-height[0], (height[0] - height[1:]) / NUDGE) if np.isfinite(height).all() else (np.inf, 0 * x)

        found = minimize(loss, start[at], jac=True, method="BFGS", options={"gtol": 0.02, "maxiter": 60})
        start[at] = found.x
        return float(problem.log_likelihood(layout.constrain(start)[0]))

    def coordinates(point: Floats) -> Floats:
        return layout.coordinates({name: point[at] for name, at in layout.index.items()})

    larger = middle.copy()
    larger[q] = sigmoid(logit(middle[q]) + np.log(ODDS_RATIO))
    if not (layout.free[q] and layout.free[scale] and larger[q] < layout.high[q]):
        return None
    return best(coordinates(middle), moving) - best(coordinates(larger), moving[moving != q])
