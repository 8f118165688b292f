"""Failures seen against failures expected: the tests that every family of models shares."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.special import bdtr, xlogy

from bayesrel.errors import BayesrelWarning, HeterogeneityWarning, MisfitWarning, SurpriseWarning
from bayesrel.inference.fit import Fit
from bayesrel.laws.arrays import Floats, Tensor

LEVEL = 0.01
REPEATS = 2000


def deviance(observed: Tensor, expected: Floats) -> Floats:
    expected = np.maximum(expected, 1e-12)
    return 2 * (xlogy(observed, observed / expected) - observed + expected).sum(axis=-1)


def worst(observed: Tensor, expected: Floats) -> int:
    """The position of the count that is furthest from what was expected."""
    return int(np.argmax(deviance(observed[:, None], expected[:, None])))


def two_sided(at_most: Floats, below: Floats) -> float:
    """From each draw's P(X <= seen) and P(X < seen)."""
    return float(min(1, 2 * at_most.mean(), 2 * (1 - below.mean())))


def binomial_tails(seen: int, units: int, chance: Floats) -> tuple[Floats, Floats]:
    return bdtr(seen, units, chance), bdtr(seen - 1, units, chance) if seen else 0 * chance


def shown(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def misfit(p: float, place: str, advice: str) -> MisfitWarning:
    return MisfitWarning(
        f"The model does not describe these data ({shown(p)}): {place}. Its intervals cannot be trusted. {advice}"
    )


def heterogeneity(
    fit: Fit, by_batch: Tensor, rng: np.random.Generator, figures: dict[str, float]
) -> Iterator[BayesrelWarning]:
    """Do batches that the model treats as alike share the failures as their expected counts, `by_batch`, do?"""
    data = fit.data
    if fit.model.pooling != "complete" or len(data.batches) == 1:
        return
    seen, share = data.totals()["failures"].to_numpy(), by_batch / by_batch.sum()
    expected = share * seen.sum()
    repeats = deviance(rng.multinomial(seen.sum(), share, REPEATS), expected)
    figures["p_batches_alike"] = p = float(np.mean(repeats >= deviance(seen, expected) - 1e-9))
    if p < LEVEL:
        k = worst(seen, expected)
        drift = " If they change with time, use --pooling drift." if "drift" in fit.model.POOLINGS else ""
        yield HeterogeneityWarning(
            f"The batches differ more than chance allows ({shown(p)}): {data.batch_names[k]!r} had {seen[k]} "
            f"failures where {expected[k]:.1f} were expected. Intervals for the next batch are too narrow. Let "
            f'them differ: bayesrel update FIT.nc --pooling batch, or fit.update(pooling="batch").{drift}'
        )


def surprise(
    batch: str, seen: int, given: str, expected: Floats, tails: tuple[Floats, Floats], cause: str = ""
) -> Iterator[BayesrelWarning]:
    """`cause` is a sentence on where the failures differ most from those expected."""
    if (p := two_sided(*tails)) < LEVEL:
        fact = (
            f"Batch {batch!r}: {seen:,} failures observed {given}, where {np.median(expected):,.1f} were expected "
            f"({shown(p)})."
        )
        advice = "A warning does not keep it out. Check the file, then the process."
        yield SurpriseWarning(" ".join(filter(None, [fact, cause, advice])))
