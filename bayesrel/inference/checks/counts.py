"""Failures seen against failures expected: by section or stress, by batch, and for a batch not yet fitted."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import bdtr, chdtrc, pdtr, xlogy

from bayesrel.errors import BayesrelWarning, HeterogeneityWarning, MisfitWarning, SurpriseWarning
from bayesrel.inference.checks.residuals import Residuals
from bayesrel.inference.fit import Fit
from bayesrel.laws.arrays import Floats
from bayesrel.laws.sections import fraction_failed

LEVEL = 0.01


def deviance(observed: Any, expected: Floats) -> Floats:
    expected = np.maximum(expected, 1e-12)
    return 2 * (xlogy(observed, observed / expected) - observed + expected).sum(axis=-1)


def two_sided(at_most: Floats, below: Floats) -> float:
    """From each draw's P(X <= seen) and P(X < seen)."""
    return float(min(1, 2 * at_most.mean(), 2 * (1 - below.mean())))


def binomial_tails(seen: int, units: int, chance: Floats) -> tuple[Floats, Floats]:
    return bdtr(seen, units, chance), bdtr(seen - 1, units, chance) if seen else 0 * chance


def check(fit: Fit, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    data, rng = fit.data, np.random.default_rng(0)
    if not data.n_failures or (data.KIND == "life" and np.isfinite(data.rows["trunc_upper"]).any()):
        return
    p, place, advice, by_batch = (_sections if data.KIND == "screening" else _cells)(fit, rng)
    figures["p_misfit"] = p
    if p < LEVEL and figures.get("p_epidemic", 0) <= 0.5:
        yield MisfitWarning(
            f"The model does not describe these data ({shown(p)}): {place}. Its intervals cannot be trusted. {advice}"
        )
    if fit.model.pooling == "complete" and len(data.batches) > 1:
        seen, share = data.totals()["failures"].to_numpy(), by_batch / by_batch.sum()
        expected = share * seen.sum()
        repeats = deviance(rng.multinomial(seen.sum(), share, 2000), expected)
        figures["p_batches_alike"] = p = float(np.mean(repeats >= deviance(seen, expected) - 1e-9))
        if p < LEVEL:
            k = np.argmax(deviance(seen[:, None], expected[:, None]))
            drift = ', or pooling="drift" for a process that changes with time' * ("drift" in fit.model.POOLINGS)
            yield HeterogeneityWarning(
                f"The batches differ more than chance allows ({shown(p)}): {data.batch_names[k]!r} had {seen[k]} "
                f"failures where {expected[k]:.1f} were expected. Intervals for the next batch are too narrow. Fit "
                f'with pooling="batch"{drift} (--pooling).'
            )


def shown(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _sections(fit: Fit, rng: np.random.Generator) -> tuple[float, str, str, Any]:
    """A posterior predictive test of the failures in each section, summed over the batches."""
    data = fit.data
    units, section = data.sections["units"].to_numpy(), data.sections["section"].to_numpy() - 1
    chance = fraction_failed(fit.model.fitted_hazards(fit.thinned(500), data).sum(axis=1))
    into = 1.0 * (section[:, None] == np.arange(section.max() + 1))
    seen, expected = data.section_failures() @ into, (units * chance) @ into
    p = np.mean(deviance(rng.binomial(units, chance) @ into, expected) >= deviance(seen, expected))
    mean = expected.mean(axis=0)
    k = np.argmax(deviance(seen[:, None], mean[:, None]))
    return (
        float(p),
        f"section {k + 1} had {seen[k]:.0f} failures where {mean[k]:.1f} were expected",
        'Look at plots.section_failures(), and try stress="hot_cold" or a defect column. If late sections fail more '
        "than expected, the escapes are understated.",
        np.bincount(data.batch_codes(data.sections), units * chance.mean(axis=0)),
    )


def _cells(fit: Fit, _: np.random.Generator) -> tuple[float, str, str, Any]:
    """The deviance of early, middle and late failures at each stress is near chi-squared under each draw."""
    data = fit.data
    found = Residuals.of(
        fit, fit.thinned(int(np.clip(1e6 / len(data.rows), 10, 40))), data, data.batch_codes(data.rows)
    )
    seen, expected, names = found.by_cell()
    k = np.argmax(deviance(seen.T, expected.T))
    return (
        float(chdtrc(seen.shape[1], deviance(seen, expected)).mean()),
        f"{names[k]}, there were {seen[:, k].mean():.0f} failures where {expected[:, k].mean():.1f} were expected",
        "Look at plots.probability(), and try another distribution, MixedArrhenius for several mechanisms, or "
        "RiskSet for a few weak units.",
        np.bincount(data.batch_codes(data.rows), found.exposure().mean(axis=0), len(data.batches)),
    )


def surprise(fit: Fit, new: Any) -> Iterator[BayesrelWarning]:
    """Each batch of `new` against what `fit` predicts for a batch that it has not seen."""
    totals = new.totals()
    for k, name in enumerate(new.batch_names):
        batch, units, seen = new.select([name]), int(totals["units"].iloc[k]), int(totals["failures"].iloc[k])
        if new.KIND == "screening":
            chance = _screening_chance(fit, batch, k)
            expected, tails = units * chance, binomial_tails(seen, units, chance)
        elif np.isfinite(batch.rows["trunc_upper"]).any():
            continue  # only the failures were seen, so their number says nothing
        else:
            draws = fit.thinned(int(np.clip(4e6 / len(batch.rows), 100, 4000)))
            expected = Residuals.of(fit, draws, batch, np.full(len(batch.rows), -1)).exposure().sum(axis=1)
            tails = pdtr(seen, expected), pdtr(seen - 1, expected) if seen else 0 * expected
        if (p := two_sided(*tails)) < LEVEL:
            given = f"among {units:,} units" if new.KIND == "screening" else "for its units' time on test"
            yield SurpriseWarning(
                f"Batch {name!r}: {seen:,} failures observed {given}, where {np.median(expected):,.1f} were expected "
                f"({shown(p)}). A warning does not keep it out. Check the file, then the process."
            )


def _screening_chance(fit: Fit, batch: Any, steps_ahead: int) -> Floats:
    """(draw,): the chance that a unit of this batch fails before it finishes or is withdrawn."""
    values = fit.values
    effect = values.get("next_effect", np.zeros(1))
    if "drift_sd" in values:
        effect = effect + values["drift_sd"] * np.random.default_rng(0).normal(0, steps_ahead**0.5, len(effect))
    hazard = fit.model.section_hazards(values, batch.sections).sum(axis=1) * np.exp(effect)[:, None]
    survivors = batch.sections["units"].to_numpy() - batch.section_failures()
    kept = np.cumprod(np.append(1, 1 - batch.leaving() / np.maximum(survivors, 1)))[:-1]
    return np.minimum(np.diff(fraction_failed(np.cumsum(hazard, axis=1)), prepend=0) @ kept, 1)
