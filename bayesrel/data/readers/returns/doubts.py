"""What to say of returns once they are read: above all, where time that was not watched would count as survival."""

from __future__ import annotations

import math

import numpy as np

from bayesrel.data.findings import Findings, counted
from bayesrel.data.names import key_of
from bayesrel.data.options import flag
from bayesrel.data.returns import ReturnsData
from bayesrel.laws.arrays import Floats
from bayesrel.validation import unknown

CHANCE = 1e-3  # of no returns by luck, below which a silence is taken to need another cause
RECENT = 0.5  # the share of the watched ages or periods, before a silence, whose rate it is held against


def check(data: ReturnsData, found: Findings) -> None:
    shipped, returned = data.rows["shipped"].to_numpy(), data.rows["returned"].to_numpy()
    if data.ages != "mid" and (returned == shipped).any():
        raise found.error(
            f"some units came back in the {data.period} of their shipping, for which ages={data.ages!r} has no age. "
            f"Give 'mid' as {flag('ages')}, or leave that out."
        )
    lives = data.lives(of_screen=False)
    if lives.empty:
        raise found.error(
            f"no unit had been in the field by the end of {data.calendar.label(data.last)}. Check the periods, and "
            f"{flag('as_of')}."
        )
    for cause in data.exclude or ():
        if key_of(cause) not in map(key_of, data.causes):
            found.warn(f"in {flag('exclude')}: {unknown('cause', cause, data.causes)}")
    found.note(f"Ages: {data.describe_ages}. {flag('ages')} chooses another way.")
    if planned := int(data.rows["count"][data.age_months(shipped, data.last) <= 0].sum()):
        found.note(f"{counted(planned, 'unit')} had no time in the field yet, and enter only forecasts.")
    if (lives["entry"] > 0).any():
        found.warn(
            f"the chart starts with {data.calendar.label(data.first)}, and lacks the earlier returns of the cohorts "
            "before that. They count only from then on, with all their units taken to be still out. Add the earlier "
            "columns if you have them."
        )
    if data.warranty_months is None:
        found.note(
            f"Returns are taken to be seen at every age. If a warranty ends that, give {flag('warranty_months')}."
        )
    else:
        beyond = data.age_months(shipped, returned - 1) >= data.warranty_months
        if late := int(data.rows["count"][beyond].sum()):
            found.warn(
                f"{counted(late, 'return')} came after the {data.warranty_months:g} months of warranty, and "
                f"{'was' if late == 1 else 'were'} left out. If such returns are all recorded, give a longer warranty."
            )
    _silences(data, found)


def _silences(data: ReturnsData, found: Findings) -> None:
    back = data.rows[data.came_back]
    if back.empty:
        return
    sent = data.shipments()
    shipped, units = sent["shipped"].to_numpy(), sent["count"].to_numpy()

    def exposure_until(period: float) -> float:
        return float(units @ data.covered_months(shipped, np.full(len(units), period)))

    def exposure_below(age: float) -> float:
        return float(units @ np.minimum(data.covered_months(shipped, data.last), age))

    periods, count = back["returned"].to_numpy(), back["count"].to_numpy()
    latest = periods.max()
    since = latest - max(1, RECENT * (latest - data.first))
    if _is_silent(count[periods > since], *map(exposure_until, (since, latest, data.last))):
        found.warn(
            f"nothing came back after {data.calendar.label(latest)}, which is unlikely by chance. If the later "
            f"{data.period}s are not counted yet, they must not pass for survival: give {flag('as_of')}."
        )
        return
    ages = data.covered_months(back["shipped"].to_numpy(), periods)
    oldest = ages.max()
    if _is_silent(count[ages > RECENT * oldest], *map(exposure_below, (RECENT * oldest, oldest, np.inf))):
        found.warn(
            f"nothing came back after an age of {oldest:.3g} months, though many units are older. If the warranty ends "
            f"there, they must not pass for survivors: give {flag('warranty_months')}."
        )


def _is_silent(counts: Floats, start: float, last_return: float, end: float) -> bool:
    """Whether it is unlikely that all these returns fell before `last_return`. The arguments are exposures."""
    return end > last_return > start and counts.sum() * math.log((last_return - start) / (end - start)) < math.log(
        CHANCE
    )
