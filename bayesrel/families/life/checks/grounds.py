"""What a life fit rests on."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelWarning, DataWarning, MisfitWarning, PriorWarning
from bayesrel.inference.checks import priors, pull, stresses
from bayesrel.inference.quantities import scalars
from bayesrel.inference.samplers.posterior import Draws
from bayesrel.laws.acceleration import ZERO_C

if TYPE_CHECKING:
    from bayesrel.families.life.fit import LifeFit


def check(fit: LifeFit, moved: list[priors.Movement]) -> Iterator[BayesrelWarning]:
    yield from _resting_on_priors(fit, moved)
    yield from use_temperature(fit)
    yield from stresses.ignored(fit)


def use_temperature(fit: LifeFit) -> Iterator[BayesrelWarning]:
    use = fit.model.use_conditions.get("temp_c")
    if use is not None and use > (hottest := fit.data.levels_met("temp_c").max()):
        kelvin = f" If you meant {use:g} K, that is {use - ZERO_C:g} °C." if use > ZERO_C - 100 else ""
        yield DataWarning(
            f"The use temperature, {use:g} °C, is above that of every test: the hottest ran at {hottest:g} °C. "
            f"Check its unit.{kelvin}"
        )


def names(fit: LifeFit, draws: Draws) -> Iterator[BayesrelWarning]:
    given: Any = getattr(fit.model, "mechanisms", None)
    for group in draws.problem.frame.alike if isinstance(given, tuple) else ():
        yield DataWarning(
            f"No recorded failure or prior tells {' from '.join(repr(given[k]) for k in group)}, so the names were "
            f"given in order of rising {draws.problem.order(draws.unordered).words}, and may be the wrong way round. "
            "Record some failure modes, or give each mechanism its own prior."
        )


def ties(fit: LifeFit) -> Iterator[BayesrelWarning]:
    yield from _heaped_times(fit.data)
    if "mechanism" in fit.posterior.coords and "sigma" in fit.posterior:
        for label, sigma in scalars(fit.posterior[["sigma"]]).items():
            if np.mean(sigma < 0.005) > 0.05:
                yield MisfitWarning(
                    f"{label} is near 0: that mechanism has collapsed onto a few equal times, and describes no real "
                    "failure process. Enter inspection times as intervals, or fit fewer mechanisms."
                )


def _resting_on_priors(fit: LifeFit, moved: list[priors.Movement]) -> Iterator[BayesrelWarning]:
    data, rows, thermal = fit.data, fit.data.rows, any(m.parameter == "Ea" for m in moved)
    if not data.n_failures:
        said = fit.what_survivors_show()
        yield PriorWarning(
            f"None of the {data.n_units:,} units failed. These data {said}, and the fit's medians and both ends of its "
            "intervals come from the priors. Quote only what the test demonstrates. That is given by "
            "demonstrated_fit_rate(), demonstrated_life() and demonstrated_reliability(), or by predict --confidence."
        )
        yield from priors.check(moved, [m.parameter for m in moved])
        return
    warned: list[str] = []
    if thermal and rows["temp_c"][data.failed].nunique() == 1:
        warned.append("Ea")
        shown = ", ".join(dict.fromkeys(str(m.prior) for m in moved if m.parameter == "Ea"))
        temp_c = rows["temp_c"][data.failed].iloc[0]
        yield PriorWarning(
            f"Every unit ran at {temp_c:g} °C, and one temperature cannot identify Ea. Its prior, {shown}, carries "
            "every prediction for another temperature. Give a prior that you can defend, or test at a second one."
            if data.levels_met("temp_c").nunique() == 1
            else f"Units failed only at {temp_c:g} °C, so the data can only bound Ea from one side. Its prior, "
            f"{shown}, decides the median and the other bound, of Ea and of life at other temperatures. Give a prior "
            "that you can defend, or run a second temperature until units fail."
        )
    earliest = rows["upper"][data.failed].min()
    spread = next((m.parameter for m in moved if m.parameter in ("sigma", "shape")), None)
    if spread and earliest >= rows["lower"].max():
        warned.append(spread)
        yield PriorWarning(
            "No unit is known to have outlived a failure, so the data put no limit on how steep the wear-out is: the "
            f"prior on {spread} decides the shape{', and with it Ea' * thermal}. Give a prior that you can defend."
        )
    yield from priors.check(moved, warned)
    yield from pull.check(fit, moved, warned)


def _heaped_times(data: LifeData) -> Iterator[BayesrelWarning]:
    exact = data.rows[data.rows["lower"] == data.rows["upper"]]
    times, which = np.unique(exact["lower"].to_numpy(), return_inverse=True)
    counts = np.bincount(which, exact["count"].to_numpy(dtype=float), len(times))
    heaps = (counts >= max(5, 0.2 * counts.sum())) & (np.append(0, times[:-1]) < 0.8 * times)
    if heaps.any():
        k = np.argmax(counts * heaps)
        yield DataWarning(
            f"{counts[k]:.0f} of {counts.sum():.0f} failures are at exactly {times[k]:g} {data.time_unit}. The times "
            "look like inspections, and taking them as exact biases the fit. Enter intervals instead: a column lower "
            "for the last inspection passed, and upper for the one failed."
        )
