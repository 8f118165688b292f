"""From a model and data to draws that have passed their diagnostics, or the best that could be had."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import xarray as xr

from bayesrel.data.base import Data
from bayesrel.errors import DataError
from bayesrel.inference.diagnostics import Diagnostics, diagnose
from bayesrel.inference.engine import nuts
from bayesrel.inference.engine.kernel import Framed, Kernel
from bayesrel.inference.quantities import as_dataset, scalars
from bayesrel.inference.samplers import independence
from bayesrel.inference.samplers.modes import Mode, find_modes, padded, triangular
from bayesrel.inference.settings import Sampling
from bayesrel.laws.arrays import Floats
from bayesrel.models.base import Model
from bayesrel.models.collapse import RESOLUTIONS
from bayesrel.models.parameters import Basis
from bayesrel.models.problem import Problem
from bayesrel.validation import check_size

# (target acceptance, tuning steps, thinning) of each attempt. Budgets count work, not time, so a seed reproduces a fit.
ATTEMPTS = ((0.8, 300, 1), (0.95, 600, 2), (0.99, 1000, 3), (0.998, 1000, 5))
RETRY_INSTRUCTIONS = 3e9
Attempt = tuple[Floats, dict[str, Any], int]  # coordinates, statistics and evaluations
Report = Callable[[str], None]


@dataclass(frozen=True)
class Draws:
    problem: Problem
    unordered: Floats  # (chain, draw, element): the parameters, with interchangeable parts as they came
    statistics: dict[str, Any]
    modes: int

    @classmethod
    def of(cls, problem: Problem, attempt: Attempt, modes: list[Mode]) -> Draws:
        return cls(problem, problem.parameters(attempt[0])[0], attempt[1], len(modes))

    @cached_property
    def theta(self) -> Floats:
        return self.problem.relabel(self.unordered)

    @cached_property
    def posterior(self) -> xr.Dataset:
        return as_dataset(self.problem, self.theta)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return diagnose(np.array(list(scalars(self.posterior).values())))

    @property
    def divergences(self) -> int:
        return int(self.statistics["diverging"].sum())

    @property
    def settled(self) -> bool:
        """Whether another attempt has nothing to gain. Few draws fail R-hat and the effective count by chance."""
        few = self.statistics["diverging"].size < 1000
        return not self.divergences and (few or bool((self.diagnostics.mixed & self.diagnostics.plentiful).all()))

    @property
    def trouble(self) -> float:
        """Ranks attempts that did not settle."""
        return self.divergences / self.statistics["diverging"].size + np.nan_to_num(self.diagnostics.r_hat).max()


def faithful_kernel(
    model: Model, data: Data, basis: Basis, report: Report = lambda _: None, *, prior: bool = True
) -> tuple[Kernel, list[Mode]]:
    """The most collapsed problem whose likelihood matches the exact one around every mode, and those modes."""
    m = model.declare(data, basis)
    for panels in RESOLUTIONS:
        problem = Problem(m, model.coordinates, panels)
        if not problem.layout.size:
            raise DataError("Every parameter is fixed, so there is nothing to fit. Give one of them a distribution.")
        kernel = Kernel(problem, prior=prior, before_building=lambda: report("Building the model (first use only)"))
        modes = find_modes(kernel)
        if panels is None or not problem.approximate or _matches(problem, Problem(m, model.coordinates, None), modes):
            break
    return kernel, modes


def _matches(problem: Problem, exact: Problem, modes: list[Mode]) -> bool:
    z = np.random.default_rng(0).normal(0, 2, (3, problem.layout.size))
    points = np.concatenate([mode.centre + np.concatenate([0 * z[:1], z, -z]) @ mode.scale.T for mode in modes])
    with np.errstate(all="ignore"):
        thetas = problem.parameters(points)[0]
        ours, truth = (np.array([p.log_likelihood(t) for t in thetas]) for p in (problem, exact))
        matters = np.fmax(ours, truth) > truth[0] - 20 - 4 * problem.layout.size
        return bool(np.all(np.abs(ours - truth)[matters] < 2e-3))


def sample_posterior(
    model: Model, data: Data, basis: Basis, sampling: Sampling, report: Report, *, retry: bool = True
) -> Draws:
    kernel, modes = faithful_kernel(model, data, basis, report)
    check_size("Ask for fewer draws.", draws=sampling.draws, chains=sampling.chains, parameters=kernel.size)
    report("Sampling")
    gliding = nuts_attempts(kernel, modes, sampling)
    tried = [next(gliding)]
    if not retry:
        return Draws.of(kernel.problem, tried[0], modes)
    ladders: list[Iterator[Attempt]] = [gliding]
    if kernel.size <= independence.MAX_SIZE:
        rng = np.random.default_rng(sampling.seed)
        leaping = independence.attempts(kernel, tried[0][0], modes, sampling.chains, sampling.draws, rng)
        unknown_causes = len(kernel.problem.starts) > 1  # nothing else has several starts, and so several modes
        ladders = [leaping, gliding] if unknown_causes else [islice(gliding, 1), leaping, gliding]
        tried = [] if len(modes) > 1 else tried  # chains that seldom cross between modes weigh them badly
    found = [Draws.of(kernel.problem, attempt, modes) for attempt in tried]
    for ladder in ladders:
        evaluations = 0
        while not (found and found[-1].settled) and evaluations * kernel.cost < RETRY_INSTRUCTIONS:
            report("Sampling again, more carefully")
            if (attempt := next(ladder, None)) is None:
                break
            found.append(Draws.of(kernel.problem, attempt, modes))
            evaluations += attempt[2]
    return found[-1] if found[-1].settled else min(found, key=lambda draws: draws.trouble)


def nuts_attempts(
    kernel: Framed, modes: list[Mode], sampling: Sampling, ladder: Sequence[tuple[float, int, int]] = ATTEMPTS
) -> Iterator[Attempt]:
    """From chains with ever smaller steps."""
    # Chains start in every mode of some weight, so that R-hat tells if they stay apart.
    frames = [(mode.centre, mode.scale) for mode in (modes[k % len(modes)] for k in range(sampling.chains))]
    seeds = np.random.SeedSequence(sampling.seed).generate_state(len(ATTEMPTS) * sampling.chains, np.uint64)
    for attempt, (target, tune, thin) in enumerate(ladder):
        target = max(target, sampling.target_accept or 0) if attempt else sampling.target_accept or target
        chains = [
            nuts.Chain(kernel.framed(*frame), kernel.size, int(seed), tune, thin * sampling.draws, target)
            for frame, seed in zip(frames, seeds[attempt :: len(ATTEMPTS)], strict=True)
        ]
        traces = nuts.run(chains)
        coordinates = np.array([c + trace["z"] @ scale.T for (c, scale), trace in zip(frames, traces, strict=True)])
        statistics = {name: np.array([trace[name][::thin] for trace in traces]) for name in nuts.STATISTICS}
        statistics["diverging"] = np.array([trace["diverging"].reshape(-1, thin).any(axis=1) for trace in traces])
        yield coordinates[:, ::thin], statistics, sum(int(trace["n_steps"].sum()) for trace in traces)
        if np.mean(statistics["tree_depth"] == nuts.MAX_DEPTH) > 0.3:
            return  # the steps are already too small to get anywhere
        leading = coordinates[..., : len(modes[0].curvature)]
        frames = [_frame_of(chain, frame) for chain, frame in zip(leading, frames, strict=True)]


def _frame_of(chain: Floats, old: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    """The chain's own covariance, steadied by the old one, about the same centre."""
    centred = chain - chain.mean(axis=0)
    size = chain.shape[1]
    weight = 5 * size
    stacked = np.concatenate([centred, np.sqrt(weight) * old[1][:size, :size].T]) / np.sqrt(len(chain) + weight)
    return old[0], padded(triangular(stacked.T), len(old[0]))
