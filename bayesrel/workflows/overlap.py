"""Does a new batch repeat data that a fit already has, as a cumulative export does?"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from bayesrel.data.base import Data
from bayesrel.errors import BayesrelWarning, DataError, DataWarning

Failures = dict[tuple[Any, float], int]  # (section or temperature, time): count
COINCIDENCE = 1e-3  # a match less likely than this is taken for a repeat
DOUBT = 0.03  # and one less likely than this gets a warning
HEAPED = 0.02  # the least chance of one match, since even a fine clock has favourite times, such as a dwell's end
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

    alike = type(a) is type(b) and (not names or a.batches == b.batches)
    alike &= getattr(a, "time_unit", None) == getattr(b, "time_unit", None)
    alike &= a.attached.keys() == b.attached.keys() and all(same_data(x, b.attached[k]) for k, x in a.attached.items())
    return alike and all(rows(a, table) == rows(b, table) for table in a.TABLES if table != "serials")


def check_overlap(old: Data, new: Data) -> list[BayesrelWarning]:
    """An error where `new` repeats `old` beyond coincidence, and a warning where it may."""
    if not old.batches:
        return []
    shared = old.serials[old.serials["serial"].isin(new.serials["serial"])]
    if len(shared):
        raise DataError(
            f"{new.source}: {len(shared):,} of its serial numbers are already in the fit, in batch "
            f"{shared['batch'].iloc[0]!r}. {WAY_OUT}"
        )
    if set(new.batch_names) <= set(new.serials["batch"]) and set(old.batch_names) <= set(old.serials["batch"]):
        return []  # the serial numbers show that these are other units
    (old_timed, old_counted), (new_timed, new_counted) = _failures(old), _failures(new)
    _refuse_same_times(old_timed, _pooled(new_timed.values()), new.source)
    doubts = [*_twins(old, new), *_readouts(old, new, old_counted, new_counted)]
    for cause, chance in doubts:
        if chance * len(old.batches) < COINCIDENCE:
            raise DataError(f"{new.source} {cause}. {WAY_OUT}")
    causes = [cause for cause, chance in doubts if chance * len(old.batches) < DOUBT]
    if not new_timed:
        causes += _running_total(old, new, _pooled(old_counted.values()), _pooled(new_counted.values()))
    advice = "If it repeats units that the fit already had, the intervals are now too narrow: fit again without them."
    return [DataWarning(f"{new.source} {cause}. {advice}") for cause in causes[:1]]


def _failures(data: Data) -> tuple[dict[str, Failures], dict[str, Failures]]:
    """Each batch's exactly timed failures, and those that were only counted, by the end of a section or an interval."""
    table = data.failures_by_place()
    timed: dict[str, Failures] = {}
    counted: dict[str, Failures] = {}
    columns = (table[name] for name in ("batch", "exact", "place", "time", "count"))
    for batch, is_exact, place, time, count in zip(*(column.tolist() for column in columns), strict=True):
        own, key = (timed if is_exact else counted).setdefault(batch, {}), (place, float(f"{time:.9g}"))
        own[key] = own.get(key, 0) + count
    return timed, counted


def _pooled(batches: Iterable[Failures]) -> Failures:
    total: Failures = {}
    for batch in batches:
        for key, count in batch.items():
            total[key] = total.get(key, 0) + count
    return total


def _refuse_same_times(old: dict[str, Failures], new: Failures, source: str) -> None:
    for name, known in old.items():
        # The old batch may lie within the new data, or the new data within the old batch.
        if min(_chance_of_matches(known, new), _chance_of_matches(new, known)) * len(old) < COINCIDENCE:
            repeated = sum(min(count, new.get(key, 0)) for key, count in known.items())
            raise DataError(
                f"{source} looks like a repeat or a cumulative export: {repeated:,} of its failures are already in "
                f"the fit at the same times, in batch {name!r}. {WAY_OUT}"
            )


def _chance_of_matches(part: Failures, whole: Failures) -> float:
    """Roughly, that so many of the times in `part` would turn up in `whole` by luck."""
    matches = sum(whole.get(key, 0) >= count for key, count in part.items())
    if not matches or matches < min(len(part), max(5, len(part) / 4)):
        return 1.0
    step, crowded = _resolution(np.array([time for _, time in whole])), {}
    for place in {place for place, _ in whole}:
        times, counts = np.array([(time, count) for (at, time), count in whole.items() if at == place]).T
        # The share of repeats says how crowded the clock is (Good-Turing), and so does its step.
        by_step = -np.expm1(-2 * counts.sum() * step / times.max())
        crowded[place] = max(1 - (counts == 1).sum() / counts.sum(), by_step, HEAPED)
    chances = np.array([crowded.get(place, HEAPED) for place, _ in part])
    if matches == len(part):
        return float(chances.prod())
    # An export that was corrected, or that covers a moving window, matches in part. Over many times even a small
    # error in `chances` would look significant, so they are inflated.
    return float(bdtrc(matches - 1, len(part), np.sqrt(chances).mean()))


def _resolution(times: Any) -> float:
    """The coarsest step, in decimals of an hour or in seconds, on which all the times lie."""
    steps = [0.0]
    for unit in (1e-4, 1 / 3600):
        ticks = times / unit
        if ticks.max() < 1e17 and np.allclose(ticks, ticks.round(), rtol=1e-8, atol=0):
            steps.append(unit * float(np.gcd.reduce(ticks.round().astype(np.int64))))
    return max(*steps, 1e-9)


def _twins(old: Any, new: Data) -> Iterator[tuple[str, float]]:
    totals, new_totals = old.totals(), new.totals()
    for fresh, (units, failures) in new_totals[new_totals["failures"] > 0].iterrows():
        for name in totals.index[(totals["units"] == units) & (totals["failures"] == failures)]:
            twin = old.select([name])
            if same_data(twin, new.select([fresh]), names=False):
                counts = twin.failures_by_place()["count"]
                yield f"has the same rows as the fit's batch {name!r}", _chance_of_counts(counts)


def _readouts(
    old: Data, new: Data, ours: dict[str, Failures], theirs: dict[str, Failures]
) -> Iterator[tuple[str, float]]:
    """A later readout of a test has the same units, and the same count at every earlier inspection."""
    old_units, new_units = old.totals()["units"], new.totals()["units"]
    for fresh, counts in theirs.items():
        for name in old_units.index[old_units == new_units[fresh]]:
            known = ours.get(name, {})
            if known and all(counts.get(key) == count for key, count in known.items()):
                cause = f"has the units and the failure counts of the fit's batch {name!r}, as a newer readout would"
                yield cause, _chance_of_counts(list(known.values()))


def _running_total(old: Data, new: Data, ours: Failures, theirs: Failures) -> list[str]:
    """Counts alone cannot tell a running total from a large batch, so this is never more than a doubt."""
    if new.n_units <= old.n_units or len(new.batches) > 1 or sum(ours.values()) < 5:
        return []
    if any(theirs.get(key, 0) < count for key, count in ours.items()):
        return []
    return ["may be a cumulative export: it has more units than the whole fit, and nowhere fewer failures"]


def _chance_of_counts(counts: Any) -> float:
    """Roughly, that another batch would give just these counts."""
    return float(np.prod((4 * np.pi * np.asarray(counts, dtype=float)) ** -0.5))
