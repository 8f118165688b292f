"""Does a new batch repeat data that a fit already has, as a cumulative export does?"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.base import Data
from bayesrel.errors import DataError

COINCIDENCE = 1e-3  # a match less likely than this is taken for a repeat
WAY_OUT = (
    "Counting them twice would make the intervals too narrow. Give only the new units; or, for a newer readout of a "
    "batch, its name with replace=True (--batch NAME --replace); or, if they really are other units, "
    "allow_overlap=True (--allow-overlap)."
)


def same_data(a: Data, b: Data, *, names: bool = True) -> bool:
    """Whether two sets of data have the same rows, in any order."""

    def rows(data: Data, table: str) -> Any:
        frame = getattr(data, table).drop(columns=[] if names else "batch")
        frame = frame[sorted(frame.columns)]
        frame = frame.astype({name: float for name, column in frame.items() if column.dtype.kind in "biuf"})
        hashes = pd.util.hash_pandas_object(frame.drop(columns="count", errors="ignore"), index=False)
        return frame.get("count", pd.Series(1.0, frame.index)).groupby(hashes.to_numpy()).sum().to_dict()

    alike = a.KIND == b.KIND and (not names or a.batches == b.batches)
    return alike and all(rows(a, table) == rows(b, table) for table in a.TABLES if table != "serials")


def refuse_repeats(old: Data, new: Data) -> None:
    shared = old.serials[old.serials["serial"].isin(new.serials["serial"])]
    if len(shared):
        raise DataError(
            f"{new.source}: {len(shared):,} of its serial numbers are already in the fit, in batch "
            f"{shared['batch'].iloc[0]!r}. {WAY_OUT}"
        )
    if len(old.serials) and len(new.serials) and set(old.batch_names) <= set(old.serials["batch"]):
        return  # the serial numbers show that these are other units
    ours, theirs = _failures(old), _failures(new)
    everything = _pooled(theirs.values())
    for name, known in ours.items():
        # The old batch may lie within the new data, or the new data within the old batch.
        for part, whole in ((known, everything), (everything, known)):
            if _chance_of_containing(part, whole) * len(ours) < COINCIDENCE:
                raise DataError(
                    f"{new.source} looks like a repeat or a cumulative export: {sum(part.values()):,} of its failures "
                    f"are already in the fit at the same times, in batch {name!r}. {WAY_OUT}"
                )
    totals, new_totals = old.totals(), new.totals()
    for fresh, (units, failures) in new_totals[new_totals["failures"] > 0].iterrows():
        for name in totals.index[(totals["units"] == units) & (totals["failures"] == failures)]:
            twin = old.select([name])
            if (
                same_data(twin, new.select([fresh]), names=False)
                and _chance_of_counts(twin) * len(totals) < COINCIDENCE
            ):
                raise DataError(f"{new.source} has the same rows as the fit's batch {name!r}. {WAY_OUT}")


Failures = dict[tuple[Any, float], int]  # (place, time): count


def _failures(data: Any) -> dict[str, Failures]:
    """Each batch's exactly timed failures. The place is the section, or the temperature."""
    if data.KIND == "screening":
        table = data.failures.dropna(subset="hours")
        places, times = table["section"], table["hours"]
    else:
        table = data.rows[data.rows["lower"] == data.rows["upper"]]
        places, times = table["temp_c"].fillna(0) if "temp_c" in table else [0] * len(table), table["lower"]
    found: dict[str, Failures] = {}
    for batch, place, time, count in zip(
        table["batch"].tolist(), list(places), times.tolist(), table["count"].tolist(), strict=True
    ):
        own, key = found.setdefault(batch, {}), (place, float(f"{time:.9g}"))
        own[key] = own.get(key, 0) + count
    return found


def _pooled(batches: Any) -> Failures:
    total: Failures = {}
    for batch in batches:
        for key, count in batch.items():
            total[key] = total.get(key, 0) + count
    return total


def _chance_of_containing(part: Failures, whole: Failures) -> float:
    """Roughly, that every failure of `part` would turn up in `whole` by luck; 1 if they do not all turn up."""
    if not part or any(whole.get(key, 0) < count for key, count in part.items()):
        return 1.0
    step = _resolution(np.array([time for _, time in whole]))
    chance = 1.0
    for place in {place for place, _ in part}:
        times, counts = np.array([(time, count) for (at, time), count in whole.items() if at == place]).T
        # The share of repeats says how crowded the clock is (Good-Turing), and so does its step.
        crowded = max(
            1 - (counts == 1).sum() / counts.sum(), -np.expm1(-2 * counts.sum() * step / max(times.max(), step))
        )
        chance *= crowded ** sum(at == place for at, _ in part)
    return chance


def _resolution(times: Any) -> float:
    """The coarsest step, in decimals of an hour or in seconds, on which all the times lie."""
    steps = [0.0]
    for unit in (1e-4, 1 / 3600):
        ticks = times / unit
        if ticks.max() < 1e17 and np.allclose(ticks, ticks.round(), rtol=1e-8, atol=0):
            steps.append(unit * float(np.gcd.reduce(ticks.round().astype(np.int64))))
    return max(*steps, 1e-9)


def _chance_of_counts(data: Any) -> float:
    """Roughly, that another batch would give just these counts."""
    counts = data.failures["count"] if data.KIND == "screening" else data.rows["count"][data.failed]
    return float(np.prod((4 * np.pi * counts.to_numpy(dtype=float)) ** -0.5))
