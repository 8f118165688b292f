"""A screen's failures against those expected: by section, and for a batch not yet fitted."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesrel.data.screening import ScreeningData
from bayesrel.errors import BayesrelWarning, SurpriseWarning
from bayesrel.inference.checks import counts
from bayesrel.laws.arrays import TINY, Floats
from bayesrel.laws.sections import fraction_failed

if TYPE_CHECKING:
    from bayesrel.families.screening.fit import ScreeningFit


def check(fit: ScreeningFit, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    """A posterior predictive test of the failures in each section, summed over the batches."""
    data, rng = fit.data, np.random.default_rng(0)
    if not data.n_failures:
        return
    units, section = data.sections["units"].to_numpy(), data.sections["section"].to_numpy() - 1
    chance = fit.section_chances(500)
    into = 1.0 * (section[:, None] == np.arange(section.max() + 1))
    seen, expected = data.section_failures() @ into, (units * chance) @ into
    repeats = counts.deviance(rng.binomial(units, chance) @ into, expected)
    figures["p_misfit"] = p = float(np.mean(repeats >= counts.deviance(seen, expected)))
    if p < counts.LEVEL and figures["p_epidemic"] <= 0.5:
        mean = expected.mean(axis=0)
        k = counts.worst(seen, mean)
        untried = [] if fit.model.stress == "hot_cold" else ['stress="hot_cold"']
        untried += [] if data.defects else ["a defect column"]
        yield counts.misfit(
            p,
            f"section {k + 1} had {seen[k]:.0f} failures where {mean[k]:.1f} were expected",
            f"Look at plots.section_failures(){', and try ' if untried else ''}{' or '.join(untried)}. If late "
            "sections fail more than expected, the escapes are understated.",
        )
    by_batch = np.bincount(data.batch_codes(data.sections), units * chance.mean(axis=0))
    yield from counts.heterogeneity(fit, by_batch, rng, figures)


def surprises(fit: ScreeningFit, batch: ScreeningData, steps_ahead: int) -> Iterator[BayesrelWarning]:
    chances, units, seen = _chances(fit, batch, steps_ahead), batch.n_units, batch.n_failures
    by_defect = chances.sum(axis=1)
    chance = np.minimum(by_defect.sum(axis=1), 1)
    tails = counts.binomial_tails(seen, units, chance)
    cause = _defect_behind(fit.data.defects, batch, units * np.median(by_defect, axis=0))
    yield from counts.surprise(batch.batch_names[0], seen, f"among {units:,} units", units * chance, tails, cause)
    yield from _late(batch, chances.sum(axis=2))


def _late(batch: ScreeningData, by_section: Floats) -> Iterator[BayesrelWarning]:
    """A slower kind of defect can leave the count as it was, while many times more units escape."""
    seen, ends = batch.section_failures().astype(int), batch.sections["end_hours"].to_numpy()
    if not seen.any():
        return
    by_section = np.maximum(by_section, TINY)
    shares = by_section / by_section.sum(axis=1, keepdims=True)
    repeats = np.random.default_rng(0).multinomial(seen.sum(), shares)
    if (p := float(np.mean(repeats @ ends >= seen @ ends * (1 - 1e-9)))) < counts.LEVEL / 2:
        late, expected = (np.cumsum(x[::-1])[::-1] for x in (seen, seen.sum() * shares.mean(axis=0)))
        k = 1 + int(np.argmax(((late - expected) / np.sqrt(expected + 1))[1:]))
        yield SurpriseWarning(
            f"Batch {batch.batch_names[0]!r}: its failures came late ({counts.shown(p)}), {late[k]:,} of {late[0]:,} "
            f"after {ends[k - 1]:g} h where {expected[k]:,.1f} were expected. A slower kind of defect may have "
            "arrived, and then many more escape than this fit says. Examine them, and fit this batch alone."
        )


def _defect_behind(known: list[str], batch: ScreeningData, expected_by_defect: Floats) -> str:
    """The type that makes up most of the batch's excess of failures, or of its shortfall."""
    if len({*known, *batch.defects}) < 2:
        return ""
    seen = batch.failures.groupby("defect", observed=True)["count"].sum()
    expected = pd.Series(expected_by_defect if known else [], known, dtype=float)
    excess = seen.sub(expected, fill_value=0)
    defect, gap = (excess.idxmax(), "excess") if excess.sum() > 0 else (excess.idxmin(), "shortfall")
    against = f"where {expected[defect]:,.1f} were expected" if defect in known else "and none in any earlier batch"
    return f"The largest {gap} is of the defect {defect!r}: {seen.get(defect, 0):,}, {against}."


def _chances(fit: ScreeningFit, batch: ScreeningData, steps_ahead: int) -> Floats:
    """(draw, section, defect): the chance that a unit of this new batch fails before it finishes or is withdrawn."""
    process = fit.process
    by_defect = process.whole(process.sections(batch.sections.drop(columns="batch")))
    hazard = by_defect.sum(axis=-1)
    share = by_defect / np.maximum(hazard, TINY)[..., None]
    for walk in (group for group in process.by_unit.groups if group.is_walk):
        hazard = hazard * np.exp(walk.sd * np.random.default_rng(0).normal(0, steps_ahead**0.5, len(hazard)))[:, None]
    survivors = batch.sections["units"].to_numpy() - batch.section_failures()
    kept = np.cumprod(np.append(1, 1 - batch.leaving() / np.maximum(survivors, 1)))[:-1]
    by_section = np.diff(fraction_failed(np.cumsum(hazard, axis=1)), prepend=0) * kept
    return by_section[..., None] * share
