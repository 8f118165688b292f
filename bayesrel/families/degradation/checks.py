"""What a degradation fit asks of itself.

With each unit's own scores drawn given its readouts, a right model makes the residuals and the scores independent and
standard normal, draw by draw. The tests are of their means and spreads within bands.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import chdtr, chdtrc, ndtr

from bayesrel.errors import BayesrelWarning, HeterogeneityWarning, PriorWarning, SurpriseWarning
from bayesrel.families.life.checks.grounds import use_temperature
from bayesrel.inference.checks import convergence, counts, priors, pull, stresses
from bayesrel.inference.samplers.posterior import Draws
from bayesrel.laws.arrays import Floats

if TYPE_CHECKING:
    from bayesrel.families.degradation.fit import DegradationFit

BANDS = 5
NUMBERS = 2_000_000  # in one array of draws by readouts
LITTLE_COVERED = 1 / 3  # of the distance to the threshold
OUTLIER = 1e-3  # the chance that the worst of all the residuals is so large


def run(fit: DegradationFit, draws: Draws, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    """Gravest first."""
    yield from convergence.check(draws, figures)
    yield from _residuals(fit, figures)
    yield from stresses.check(fit)
    yield from stresses.ignored(fit)
    yield from use_temperature(fit)
    yield from priors.check(moved := priors.movement(fit, draws))
    yield from pull.check(fit, moved)
    figures["share_covered"] = covered = fit.share_covered()
    if covered < LITTLE_COVERED:
        yield PriorWarning(
            f"Where the test has gone furthest, a typical unit has covered {covered:.0%} of the way to the threshold. "
            "Every life "
            "assumes that paths keep their form for the rest, which these data cannot show. Run some units for longer."
        )


def residuals(fit: DegradationFit, draws: int = 100) -> tuple[Floats, Floats]:
    """(draw, readout), in the order of `fit.grid.row[fit.grid.seen]`; and (draw, unit) scores of the rates."""
    grid = fit.grid
    paths = fit.process_at(fit.thinned(int(np.clip(NUMBERS / max(grid.row.size, 32 * len(grid)), 10, draws))))
    scores = paths.scores_given(grid, np.random.default_rng(0))
    return paths.residuals(grid, grid.value, scores)[:, grid.seen], scores.rate


def _bands(values: Any) -> pd.Series:
    """At most BANDS groups of like values, each named by its range."""
    values = pd.Series(np.asarray(values))
    band = (values.rank(method="dense") - 1) * BANDS // values.nunique()
    low, high = (values.groupby(band).transform(end).map("{:g}".format) for end in ("min", "max"))
    return low.where(low == high, low + " to " + high)


def _sums(scores: Floats, groups: Any) -> tuple[Floats, Floats, Any]:
    codes, names = pd.factorize(groups)
    into = 1.0 * (codes[:, None] == np.arange(len(names)))
    return scores @ into, into.sum(axis=0), names


def _means_differ(scores: Floats, groups: Any) -> tuple[float, str, bool]:
    """The p-value, the group that is furthest out, and whether it lies above."""
    sums, sizes, names = _sums(scores, groups)
    z = sums / np.sqrt(sizes)
    k = int(np.abs(z.mean(axis=0)).argmax())
    return float(chdtrc(len(names), (z * z).sum(axis=1)).mean()), str(names[k]), bool(z[:, k].mean() > 0)


def _residuals(fit: DegradationFit, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    data, model, (found, rates) = fit.data, fit.model, residuals(fit)
    rows = data.readouts.iloc[fit.grid.row[fit.grid.seen]].reset_index(drop=True)
    when = _bands(rows["time"]) + f" {data.time_unit}"
    where = when + " and " + _bands(rows["temp_c"]) + " °C" if "temp_c" in model.use_conditions else when
    figures["p_misfit"], band, _ = p, _, _ = min(_means_differ(found, groups) for groups in (when, where))
    if p < counts.LEVEL:
        free = "Leave power= (--power) out, so that it is estimated" if model.power else "Try another form= (--form)"
        advice = f"Look at plots.paths() and plots.residuals(). {free}, or leave out an early stage that differs."
        yield counts.misfit(p, f"the readouts at {band} lie to one side of the paths", advice)
    squares, sizes, names = _sums(found * found, when)
    tails = np.minimum(chdtr(sizes, squares).mean(axis=0), chdtrc(sizes, squares).mean(axis=0))
    figures["p_even_noise"] = p = min(1.0, 2 * len(names) * float(tails.min()))
    worst = int(np.abs(found.mean(axis=0)).argmax())
    if 2 * len(rows) * ndtr(-np.abs(found[:, worst])).mean() < OUTLIER:
        row = rows.iloc[worst]
        unit = f"unit {row['unit']!r}" if row["unit"] else "a specimen"
        place = f"{unit} reads {row['value']:g} at {row['time']:g} {data.time_unit}, which is far from its path"
        yield counts.misfit(OUTLIER / 2, place, "Check that readout. A unit that jumps has failed in another way.")
    elif p < counts.LEVEL:
        place = f"the noise at {names[tails.argmin()]} is not of the size that it is elsewhere"
        yield counts.misfit(p, place, "Look at plots.residuals(), and try another form= (--form).")
    scores, units = (rates, data.units) if data.repeated else (found, rows)
    if data.repeated and "temp_c" in model.use_conditions:
        p, band, faster = _means_differ(scores, _bands(units["temp_c"]))
        figures["p_arrhenius"] = p
        if p < counts.LEVEL:
            place = f"the units at {band} °C drift {'faster' if faster else 'more slowly'} than one Ea allows"
            yield counts.misfit(p, place, "Look at plots.arrhenius(). Another mechanism may act when it is hottest.")
    if model.pooling == "complete" and len(data.batches) > 1:
        p, batch, _ = _means_differ(scores, units["batch"])
        figures["p_batches_alike"] = p
        if p < counts.LEVEL:
            yield HeterogeneityWarning(
                f"The batches differ more than chance allows ({counts.shown(p)}), and {batch!r} most. Intervals for "
                "the next batch are too narrow. Let them differ: bayesrel update FIT.nc --pooling batch, or "
                'fit.update(pooling="batch").'
            )


def surprises(fit: DegradationFit, batch: Any) -> Iterator[BayesrelWarning]:
    name, grid, rng = batch.batch_names[0], fit.grid_of(batch), np.random.default_rng(0)
    if not (grid.time > 0).any():
        return
    paths = fit.process_at(fit.thinned(int(np.clip(NUMBERS / max(grid.row.size, 32 * len(grid)), 400, 2000))))
    if name in fit.data.batch_names and fit.data.repeated:
        yield from _later_readouts(fit, batch, paths)
        return
    grid = replace(grid, units=grid.units.drop(columns="batch"))
    seen = paths.pace(grid, grid.value)
    repeats = paths.pace(grid, paths.draw_values(grid, paths.new_scores(len(grid), rng), rng))
    if (p := counts.two_sided(repeats <= seen, repeats < seen)) < counts.LEVEL:
        low, high = np.quantile(repeats / seen * np.median(seen), [0.05, 0.95])
        yield SurpriseWarning(
            f"Batch {name!r} drifts {np.median(seen):.2f} times as fast as a typical one, where {low:.2f} to "
            f"{high:.2f} was expected ({counts.shown(p)}). A warning does not keep it out. Check the file, then the "
            "process."
        )


def _later_readouts(fit: DegradationFit, batch: Any, paths: Any) -> Iterator[BayesrelWarning]:
    """The new readouts of known units, against each one's own path so far."""
    name, grid = batch.batch_names[0], fit.grid_of(batch)
    keys = [column for column in ("unit", "temp_c", "time") if column in batch.readouts]
    known = pd.MultiIndex.from_frame(batch.readouts[keys]).isin(
        pd.MultiIndex.from_frame(fit.data.select([name]).readouts[keys])
    )
    old = grid.seen & known[grid.row]
    later = grid.seen & ~old
    if not later.any():
        return
    earlier = replace(grid, seen=old, time=grid.time * old, value=np.where(old, grid.value, 1.0))
    found = paths.residuals(grid, grid.value, paths.scores_given(earlier, np.random.default_rng(0)))
    below = ndtr(found[:, later].sum(axis=1) / np.sqrt(later.sum()))
    if (p := counts.two_sided(below, below)) < counts.LEVEL:
        towards = 1.0 if paths.NEEDS_KNOWN_START else float(np.median(np.sign(paths.distance)))
        way = "nearer to" if (below.mean() - 0.5) * towards > 0 else "further from"
        yield SurpriseWarning(
            f"Batch {name!r}: its {later.sum():,} new readouts lie {way} the threshold than their units' paths led to "
            f"expect ({counts.shown(p)}). A warning does not keep them out. Check the gauge, then the path's form."
        )
