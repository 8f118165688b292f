"""Rough least-squares fits, which choose what the user left open and tell the sampler where to look."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesrel.data.degradation import DegradationData
from bayesrel.families.degradation.paths import LogPaths, Paths, RelativePaths
from bayesrel.laws.arrays import TINY, Floats, Integers

USUAL_POWER, POWER_SD = 0.7, 0.7  # of the default prior: its median, and the standard deviation of its log
CUSTOMARY_STARTS = (0, 1, 100)  # of a change, a ratio and a percentage
GROWTH = 1.5  # measurements that grow by this factor, with none at time 0, are taken for changes from 0
SEARCHES, POINTS = 5, 7
LEAST_DEGREES = 3  # of freedom, for a comparison of forms


class Pilot(NamedTuple):
    power: float
    start: float  # on the path's scale
    noise: float  # NaN where nothing is left to estimate it from
    score: float  # a log likelihood that can be compared between forms, as Box and Cox's is


def first_values(data: DegradationData) -> Floats:
    """The earliest measurements: each unit's first, or the specimens of the first two times if none is of time 0."""
    table = data.readouts
    if table["time"].min() == 0:
        return table["value"][table["time"] == 0].to_numpy()
    if data.repeated:
        return table["value"][np.diff(data.unit_codes, prepend=-1) != 0].to_numpy()
    return table["value"][table["time"] <= np.unique(table["time"])[:2].max()].to_numpy()


def known_start(data: DegradationData, threshold: float | None) -> float | None:
    """The value from which every path starts, if the data show that there is one."""
    table, first = data.readouts, first_values(data)
    if table["time"].min() == 0:
        return float(first[0]) if np.ptp(first) == 0 and (len(first) > 2 or first[0] in CUSTOMARY_STARTS) else None
    if not threshold:
        return None
    early = np.sign(threshold) * first.mean()
    latest = data.units if data.repeated else table[table["time"] == data.longest_time]
    late = np.sign(threshold) * latest["value"].mean()
    is_one_time = table["time"].nunique() == 1
    return 0.0 if early < abs(threshold) and late > (0 if is_one_time else GROWTH * abs(early)) else None


def groups_of(data: DegradationData, columns: list[str]) -> Integers:
    """The rows that share a rate: those of a unit, or in a destructive test those under the same conditions."""
    if data.repeated:
        return data.unit_codes
    keys = pd.DataFrame({"all": 0, **{name: data.covariate(name) for name in columns}}, index=data.readouts.index)
    return keys.groupby(list(keys), sort=False).ngroup().to_numpy()


def fit(data: DegradationData, groups: Integers, form: type[Paths], start: float | None) -> Pilot:
    """With a rate for each group, and the power that is best under its default prior."""
    time, value = (data.readouts[name].to_numpy(dtype=float) for name in ("time", "value"))
    used = (time > 0) | (start is None)
    time, value, groups = time[used] / data.longest_time, value[used], pd.factorize(groups[used])[0]
    count = np.bincount(groups)
    degrees = int((count - np.minimum(count, 1 + (start is None and data.repeated))).sum())

    def centred(x: Floats) -> Floats:
        return x - (np.bincount(groups, x) / count)[groups]

    def beyond(x: Floats, shape: Floats) -> Floats:
        return x - shape * (np.bincount(groups, x * shape) / (np.bincount(groups, shape * shape) + TINY))[groups]

    origin = float(np.mean(form.level(first_values(data) if start is None else start)))
    change = form.level(value) - origin

    def squares(power: float) -> tuple[float, float]:
        """The sum of the squared residuals, and what to add to `origin`."""
        shape, shift = time**power, 0.0
        if form is RelativePaths:
            residuals = centred(np.log(np.abs(change)) - power * np.log(time))
        elif start is not None:
            residuals = beyond(change, shape)
        elif data.repeated:
            residuals = beyond(centred(change), centred(shape))
        else:
            ones, residuals = beyond(np.ones(len(time)), shape), beyond(change, shape)
            shift = float(ones @ residuals / (ones @ ones + 1))  # held near the first values where nothing else tells
            residuals = residuals - shift * ones
        return float(residuals @ residuals), shift

    def badness(score: float) -> float:
        return degrees * math.log(squares(USUAL_POWER * math.exp(POWER_SD * score))[0] + TINY) + score * score

    best, reach = 0.0, 3.0
    for _ in range(SEARCHES):
        best, reach = min(best + np.linspace(-reach, reach, POINTS), key=badness), 2 * reach / (POINTS - 1)
    power = USUAL_POWER * math.exp(POWER_SD * best)
    total, shift = squares(power)
    if degrees < LEAST_DEGREES or not total > 0:
        return Pilot(power, origin, math.nan, 0.0)
    noise = math.sqrt(total / degrees)
    stretch = np.abs(change) if form is RelativePaths else value if form is LogPaths else 1.0
    return Pilot(power, origin + shift, noise, -degrees * (math.log(noise) + float(np.mean(np.log(stretch)))))
