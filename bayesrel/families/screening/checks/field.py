"""Do the field and the factory tell one story?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.errors import BayesrelWarning, DataWarning, MisfitWarning, PriorWarning
from bayesrel.families.screening.returns import FieldReturns
from bayesrel.inference.checks import counts
from bayesrel.inference.samplers.posterior import sample_posterior

if TYPE_CHECKING:
    from bayesrel.families.screening.fit import ScreeningFit

DISAGREE = 0.02  # two-sided. The joint fit is drawn towards the screen's, so this test is the cautious one.
MOST_AGES = 24  # into which a life table is merged


def check(fit: ScreeningFit, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    for seen, process in fit.declaration.observations:
        if isinstance(seen, FieldReturns):
            yield from _agreement(fit, figures)
            yield from _by_age(seen, seen.cell_chances(fit.declaration.at(process, fit.thinned(500))), figures)
            if assumption := fit.declaration.process.ageing.ASSUMES:
                yield PriorWarning(
                    f"These returns meet {assumption.name}, under which the screen alone almost fixes the escapes. "
                    "Escapes that the field shows are then put down to its background rate, and understated. Fit with "
                    f"{assumption.option}."
                )
            yield from _unknown_tests(fit, seen)
            yield from seen.data.warnings


def _unknown_tests(fit: ScreeningFit, seen: FieldReturns) -> Iterator[BayesrelWarning]:
    rows, screened = seen.lives, fit.data.batch_names
    unknown = rows["test_hours"].isna() & ~rows["screened"].isin(screened) & ~rows["batch"].isin(screened)
    if unknown.any() and (others := {fit.hours_of_batch(name) for name in screened} - {fit.present_hours}):
        yield DataWarning(
            f"Cohorts with no test of their own, such as {rows['batch'][unknown].iloc[0]}, were taken to have had "
            f"{fit.present_hours:g} h, but a screened batch ran {min(others):g} h. If they had another test, the "
            "escapes are wrong. Give the returns a test_hours column."
        )


def _agreement(fit: ScreeningFit, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    if fit.sampled_elsewhere:
        return
    sampling = replace(fit.sampling, draws=450, chains=2)
    alone = sample_posterior(fit.model, replace(fit.data, attached={}), fit.basis, sampling, lambda _: None)
    factory, both = np.sort(alone.posterior["escapes"].values.ravel()), fit.values["escapes"]
    below = np.searchsorted(factory, both).mean() / len(factory)
    figures["p_field_agrees"] = p = float(2 * min(below, 1 - below))
    if p >= DISAGREE:
        return
    low, high = 100 * np.quantile(factory, [0.05, 0.95])
    cause = (
        "Early returns that no screen would catch, such as no fault found or damage at installation, count as escapes, "
        "and a longer test would not remove them. Record causes, or give early_fraction a prior."
        if below > 0.5
        else "Returns may be missing or late, or units may wait long in stock before they are used."
    )
    yield MisfitWarning(
        f"The field and the factory disagree ({counts.shown(p)}): the screen alone puts the escapes between "
        f"{low:.2g}% and {high:.2g}%, and with the returns they are {100 * np.median(both):.2g}%. Do not change the "
        f"test until you know why. {cause}"
    )


def _by_age(seen: FieldReturns, chance: np.ndarray, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    cells = seen.cells
    ages, age = np.unique(cells["upper"], return_inverse=True)
    band = age * min(MOST_AGES, len(ages)) // len(ages)
    into, out = 1.0 * (band[:, None] == np.arange(band.max() + 1)), cells["out"].to_numpy()
    back, expected = cells["back"].to_numpy() @ into, (out * chance) @ into
    repeats = counts.deviance(np.random.default_rng(0).poisson(expected), expected)
    figures["p_returns_misfit"] = p = float(np.mean(repeats >= counts.deviance(back, expected)))
    if p < counts.LEVEL:
        k = counts.worst(back, expected.mean(axis=0))
        start, end = cells["lower"][band == k].min(), cells["upper"][band == k].max()
        yield counts.misfit(
            p,
            f"{back[k]:,.0f} units came back at ages from {start:.3g} to {end:.3g} months, where "
            f"{expected[:, k].mean():,.1f} were expected",
            "It takes returns to be an early excess over a flat rate, with no wear-out and no delay before use. Look "
            "at plots.returns(), and forecast from a life model of the returns alone.",
        )
