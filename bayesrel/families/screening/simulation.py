"""Simulated screens."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bayesrel.data.screening import ScreeningData
from bayesrel.families.screening.hazard import SectionHazard, Sections
from bayesrel.laws.arrays import TINY, Floats, Tensor, logsumexp
from bayesrel.laws.sections import fraction_failed
from bayesrel.models.observations import MAX_SIMULATED, pick, planned_ends, simulated
from bayesrel.validation import check_size

LOWEST_LOG_SHARE, BISECTIONS = -256.0, 52


def log_shares(log_whole: Floats, shape: Floats, rng: np.random.Generator) -> Floats:
    """When units that fail in a section do so, as the log of a share of its exposure. From (unit, defect)."""
    chance = fraction_failed(np.exp(log_whole).sum(axis=-1))
    target = np.log(-np.log1p(-rng.uniform(size=len(chance)) * chance))
    log_share = np.full(len(chance), LOWEST_LOG_SHARE)
    for step in -LOWEST_LOG_SHARE / 2 * 0.5 ** np.arange(BISECTIONS):
        log_share += step * np.sign(target - logsumexp(log_whole + shape * log_share[:, None]))
    return log_share


def simulate(design: ScreeningData, hazard: SectionHazard, timed: bool, rng: np.random.Generator) -> ScreeningData:
    """With the design's batches and profiles, and its shares of survivors withdrawn."""
    table, sections = design.sections, hazard.sections(design.sections)
    whole = hazard.whole(sections)[0]
    units, failed = _counts(design, fraction_failed(whole.sum(axis=-1)), rng)
    check_size("Simulate fewer units.", MAX_SIMULATED, simulated_failures=int(failed.sum()))
    row = np.repeat(np.arange(len(units)), failed)
    log_whole, shape = (
        np.log(np.maximum(whole[row], TINY)),
        np.broadcast_to(hazard.shape(sections.design), (1, *whole.shape))[0, row],
    )
    log_share = log_shares(log_whole, shape, rng)
    defect = pick(log_whole + shape * log_share[:, None] + np.log(shape), rng)
    # A batch whose design has counts alone gets counts alone.
    listed = design.failures.assign(timed=design.failures["hours"].notna()).groupby("batch")["timed"].any()
    has_time = timed & ~np.isin(table["batch"].to_numpy()[row], listed.index[~listed])
    hours = np.where(has_time, sections.hours[row] * np.exp(log_share), np.nan)
    failures = pd.DataFrame({"row": row, "defect": np.array(design.defects or [""])[defect], "hours": hours})
    failures = failures.groupby(list(failures), dropna=False).size().reset_index(name="count")
    places = table[["batch", "section"]].iloc[failures.pop("row")].reset_index(drop=True)
    return simulated(design, sections=table.assign(units=units), failures=pd.concat([places, failures], axis=1))


def _counts(design: ScreeningData, chance: Floats, rng: np.random.Generator) -> tuple[Tensor, Tensor]:
    """The units that enter each section, and those that fail in it."""
    units, first = design.sections["units"].to_numpy().copy(), design.sections["section"].to_numpy() == 1
    survivors = units - design.section_failures()
    staying = np.where(survivors > 0, 1 - design.leaving() / np.maximum(survivors, 1), 1)
    failed = np.zeros(len(units), dtype=int)
    for k in range(len(units)):
        if not first[k]:
            units[k] = round((units[k - 1] - failed[k - 1]) * staying[k - 1])
        failed[k] = rng.binomial(units[k], chance[k])
    return units, failed


def unit_times(
    hazard: SectionHazard, sections: Sections, lower: Floats, upper: Floats, timed: bool, rng: np.random.Generator
) -> tuple[Floats, Tensor]:
    """(draw, unit) hours on test, and whether each failed, for one batch whose own units ended at `lower`."""
    whole = hazard.whole(sections)
    through = np.cumsum(whole.sum(axis=-1), axis=1)
    ends = planned_ends(lower, upper, sections.end_hours[-1], len(whole), rng)
    budget = rng.exponential(size=ends.shape)
    section = np.array([np.searchsorted(cumulative, own) for cumulative, own in zip(through, budget, strict=True)])
    failed = section <= np.searchsorted(sections.end_hours, ends)
    draw, at = np.nonzero(failed)[0], section[failed]
    ends[failed] = sections.end_hours[at]
    if timed:
        shape = np.broadcast_to(hazard.shape(sections.design), whole.shape)[draw, at]
        share = np.exp(log_shares(np.log(np.maximum(whole[draw, at], TINY)), shape, rng))
        ends[failed] -= sections.hours[at] * (1 - share)
    return ends, failed.astype(np.int8)
