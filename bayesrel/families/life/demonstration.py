"""What a life test demonstrates: the posterior under a prior that is flat in the test's expected number of failures.

For exponential lives that number is Gamma(failures + 1), which is the chi-square bound of JESD85. Ea, the shape and
other coefficients keep their priors. A prior that is flat in the rate at use conditions would tilt Ea downwards.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from scipy.special import gammaincinv

from bayesrel.data.life import LifeData
from bayesrel.errors import ConvergenceWarning, DataError
from bayesrel.inference import demonstration
from bayesrel.inference.checks import convergence
from bayesrel.inference.quantities import estimate
from bayesrel.inference.samplers.posterior import sample_posterior
from bayesrel.inference.settings import Sampling
from bayesrel.laws.arrays import Floats, logsumexp
from bayesrel.laws.distributions.weibull import Weibull
from bayesrel.models.parameters import Basis, FrozenMap, Parameter, split_label
from bayesrel.models.priors import normal
from bayesrel.models.problem import Problem

if TYPE_CHECKING:
    from bayesrel.families.life.fit import LifeFit

F = TypeVar("F", bound="LifeFit")
SAMPLING = Sampling(draws=2000, chains=4, seed=0, target_accept=None)  # its own seed, so that a claim does not vary
FLAT_SD = 100  # of a prior on the log scale that the likelihood cannot tell from a flat one
UNMOVED = 0.1  # of a standard deviation: a median this near its prior's differs from it by Monte Carlo error
LATTICE = 0.75 * np.arange(-12, 13)  # moves of the scale about each draw, in its standard deviations given the rest


def can_be_given(fit: LifeFit) -> bool:
    """Where only failures were seen, their number says nothing."""
    return bool(fit.levers) and not np.isfinite(fit.data.rows["trunc_upper"]).any()


def with_failures(fit: F) -> F:
    """Sample again with no belief about the scale, and then weigh a lattice of scales about each draw."""
    fit.require_own_draws("fitted again under the prior that a demonstrated bound takes")
    if not can_be_given(fit):
        raise DataError(
            "A demonstrated bound rests on how many of the units on test failed, which these data do not say. Quote "
            "the end of an interval instead, such as that of life(0.1)."
        )
    parameters = [fit.declaration.parameters[name] for name in fit.levers]
    keys = {parameter.key for parameter in parameters}
    priors = {key: prior for key, prior in fit.basis.priors.items() if split_label(key)[0] not in keys}
    on_scale = all(parameter.sets_scale for parameter in parameters)
    if on_scale and "mechanism" not in fit.posterior.dims:  # a flat prior is improper for a part with no failure
        priors["intercept"] = normal(np.log(fit.data.longest_time), FLAT_SD)
    basis = Basis(FrozenMap(priors))
    draws = sample_posterior(fit.model, fit.data, basis, SAMPLING, lambda _: None)
    theta = draws.theta.reshape(-1, draws.theta.shape[-1])
    problem = Problem(fit.model.declare(fit.data, basis, fit.chosen), fit.model.coordinates, 1)
    found = demonstration.with_draws(fit, problem, theta)
    if on_scale:  # the default prior on a share of weak units is already flat in the failures expected
        found = demonstration.with_draws(fit, problem, _reweighed(found, draws.problem, theta))
    own = [warning for warning in convergence.check(draws, {}) if isinstance(warning, ConvergenceWarning)]
    others = [warning for warning in fit.warnings if not isinstance(warning, ConvergenceWarning)]
    object.__setattr__(found, "warnings", (*own, *others))
    return found


def _reweighed(fit: LifeFit, problem: Problem, theta: Floats) -> Floats:
    """Each draw's scale is summed out over its lattice, so that the scale adds almost no Monte Carlo error."""
    layout, levers, exposed = problem.layout, fit.levers, fit.model.bind(_as_survivors(fit.data), fit.basis)
    spacing = fit.population().sigma.min(axis=-1)[..., 0] / np.sqrt(fit.data.n_failures) * np.ones(len(theta))

    def at(on: Problem, steps: Any) -> Floats:
        found = [demonstration.moved(layout, theta, levers, step * spacing) for step in steps]
        return np.nan_to_num([demonstration.log_likelihood(on, each) for each in found], nan=-np.inf).T

    likelihood, expected = at(problem, LATTICE), -at(exposed, LATTICE)
    with np.errstate(all="ignore"):
        slope = (-at(exposed, LATTICE + 1e-5) - expected) / spacing[:, None]  # of the expected failures, by log scale
        log_weights = np.nan_to_num(likelihood - logsumexp(likelihood)[:, None] + np.log(slope), nan=-np.inf).ravel()
    order = np.argsort(expected, axis=None)  # picking evenly in this order keeps the quantiles of the count exact
    reached = np.cumsum(np.exp(log_weights - log_weights.max())[order])
    picks = order[np.searchsorted(reached, reached[-1] * (np.arange(demonstration.DRAWS) + 0.5) / demonstration.DRAWS)]
    draw, node = np.divmod(np.random.default_rng(0).permutation(picks), len(LATTICE))
    return demonstration.moved(layout, theta[draw], levers, LATTICE[node] * spacing[draw])


def _as_survivors(data: LifeData) -> LifeData:
    """Each unit's time on test, without its failure. A unit that failed between readouts counts to their middle."""
    rows = data.rows
    time = np.where(data.failed, (rows["lower"] + rows["upper"]) / 2, rows["lower"])
    return replace(data, rows=rows.assign(lower=time, upper=np.inf))


class ChiSquare(NamedTuple):
    """The classical bound, which takes the failure rate as constant and each acceleration as known."""

    failures: int
    equivalent_time: float  # of all the units, at the conditions asked for
    assumed: dict[str, Any]  # the coefficients behind that

    def rate(self, confidence: float) -> float:
        """χ²(confidence, 2·failures + 2) / (2·equivalent time), per unit of time."""
        return float(gammaincinv(self.failures + 1, confidence)) / self.equivalent_time


def chi_square(fit: LifeFit, temp_c: float | None, stresses: Any) -> ChiSquare | None:
    """None unless one constant rate may describe every unit. An uncertain coefficient is taken at its median."""
    if fit.mission is not None:
        return None
    if not isinstance(fit.model.family, Weibull) or fit.model.shape_columns or not fit.population().all_fail:
        return None
    if "mechanism" in fit.posterior.dims or fit.declaration.shifts:  # batches and groups differ in rate
        return None
    shown = fit.demonstration
    _, lowest, highest = estimate(shown.values["shape"])
    if not lowest <= 1 <= highest:
        return None
    parameters = {name: p for name, p in shown.declaration.parameters.items() if not p.hidden}
    assumed = {
        name: _taken_as_known(p, shown.values[name])
        for name, p in parameters.items()
        if not p.sets_scale and name not in ("sigma", "shape")
    }
    values = {name: np.asarray(assumed.get(name, 1.0))[None] for name in parameters}
    exposed = fit.model.bind(_as_survivors(fit.data), shown.basis)
    (seen, process), m = exposed.declaration.observations[0], exposed.declaration
    expected = -seen.log_likelihood(m.at(process, values), None).log_likelihood
    lives = m.at(process, values).at(fit.conditions_at(temp_c, stresses))
    rate = np.exp(lives.log_hazard(np.zeros(1)))
    assumed = {name: np.asarray(value).tolist() for name, value in assumed.items()}
    return ChiSquare(fit.data.n_failures, float(np.ravel(expected)[0] / rate.ravel()[0]), assumed)


def _taken_as_known(parameter: Parameter, draws: Floats) -> Floats:
    """The median, rounded as it is printed; or the prior's, where the data did not move it."""
    ours = np.median(draws, axis=0)
    prior = np.reshape([each.quantile(0.5, parameter.support) for each in parameter.priors], ours.shape)
    rounded = np.reshape([float(f"{x:.3g}") for x in ours.ravel()], ours.shape)
    return np.where(np.abs(ours - prior) <= UNMOVED * draws.std(axis=0) + 1e-12, prior, rounded)
