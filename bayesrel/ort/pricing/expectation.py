"""The expected costs of a production run by quadrature, for rounds that stop at a time.

A shift's cost grows from moment to moment for as long as every round stays quiet. The growth depends on the line
and on when rounds start, so it is tabulated once; a plan then supplies only the chance of staying quiet.
"""

from __future__ import annotations

import math

import numpy as np

from bayesrel.errors import DataError
from bayesrel.laws.arrays import Floats
from bayesrel.ort.basics import rounds
from bayesrel.ort.basics.numerics import chunks, gauss
from bayesrel.ort.production.line import Line, Scenarios

_LONGEST_PANEL_DAYS = 7.0
_CELL_GROWTH = 1.5  # cells are shortest at a round's start, where infant mortality puts its failures
_AGE_CELLS = np.linspace(0, 1, 33) ** _CELL_GROWTH
_CELLS_A_DAY, _FEWEST_CELLS, _MOST_CELLS = 3, 6, 96
_ORDER, _ROUGH_ORDER = 4, 2  # of the Gauss rule for the day of the shift
_ROUGH_CELL_SHARE = 0.25
_UNSHIFTED = -1.0
_MOST_NUMBERS = 50_000_000


def _check_size(numbers: int, every_days: float) -> None:
    if numbers > _MOST_NUMBERS:
        raise DataError(
            f"A round every {every_days:g} days puts too many rounds within the field delay to price. "
            "Raise every_days, with more samples in each round, or shorten field_delay_days."
        )


def shift_days(line: Line, starts: Floats, order: int = _ORDER) -> tuple[Floats, Floats]:
    """Nodes and probabilities for the day of the shift. The cost jumps where a round just misses it."""
    run_days = line.schedule.days
    jumps = np.unique(np.concatenate([[0.0, run_days], starts, line.schedule._newest_day(starts)]))
    longest = min(_LONGEST_PANEL_DAYS, run_days / 16)
    pieces = [
        np.linspace(a, b, rounds.rounds_within(b - a, longest) + 1) for a, b in zip(jumps, jumps[1:], strict=False)
    ]
    days, weights = gauss(np.unique(np.concatenate(pieces)), order)
    return days, weights / run_days


class Cadence:
    """A line with a round every `every_days`. The `lifetimes` of the scenarios that it is given are those of one day.

    Time runs from the start of the first round after the shift, in periods of `every_days`, each cut into cells.
    Shifts whose next rounds sample the same failure rates share one *chain* of chances that those rounds stay quiet.
    A `rough` cadence has fewer cells and chains, and prices a plan up to eight times as fast.
    """

    def __init__(self, line: Line, every_days: float, *, rough: bool = False) -> None:
        self.line, self.every_days = line, every_days
        self.starts: Floats = line.schedule._round_starts(every_days)
        self._periods = rounds.rounds_within(line._delay_days, every_days)
        _check_size(self._periods * self.starts.size, every_days)
        span = min(every_days, line._delay_days)
        wanted = min(max(_CELLS_A_DAY * span, _MOST_CELLS / self._periods), _MOST_CELLS)
        if rough:
            wanted *= _ROUGH_CELL_SHARE
        self._cells = max(math.ceil(wanted), _FEWEST_CELLS)
        phases = span * (np.arange(self._cells) / self._cells) ** _CELL_GROWTH
        edges = np.append(np.arange(self._periods)[:, None] * every_days + phases, self._periods * span)
        self._ages = (edges[1:] + edges[:-1]) / 2
        self._tabulate(edges, min(self._periods, self.starts.size), _ROUGH_ORDER if rough else _ORDER)

    def _tabulate(self, edges: Floats, depth: int, order: int) -> None:
        """Set the cost that no alarm can avert, and the growth by (age of the newest round, chain, that round)."""
        line = self.line
        days, chances = shift_days(line, self.starts, order)
        first = np.searchsorted(self.starts, days)
        since = line.schedule._newest_day((first[:, None] + np.arange(depth)) * self.every_days) - days[:, None]
        progress = np.where(since >= 0, line.shift._progress(since), _UNSHIFTED).round(9)
        chains, chain_of = np.unique(progress, axis=0, return_inverse=True)
        _check_size(chains.size * self._ages.size, self.every_days)
        self._levels, level_of = np.unique(chains, return_inverse=True)
        self._level_of = level_of.reshape(chains.shape)
        remaining = self.starts.size - first
        self._certain = 0.0
        growth = np.zeros((*chains.shape, self._ages.size))
        for rows in chunks(days.size, edges.size):
            day = days[rows, None]
            found = np.minimum(first[rows, None] * self.every_days + edges, day + line._delay_days)
            costs = line._cost_per_rise(day, found) * chances[rows, None]
            self._certain += float(np.where(remaining[rows] > 0, costs[:, 0], costs[:, -1]).sum())
            steps = np.diff(costs, axis=1)
            newest_round = np.minimum(np.arange(self._ages.size) // self._cells, remaining[rows, None] - 1)
            for i in range(depth):
                started = i * self._cells
                own = np.where(newest_round[:, started:] == i, steps[:, started:], 0)
                np.add.at(growth[:, i, : own.shape[1]], chain_of.ravel()[rows], own)
        by_period = growth.reshape(*chains.shape, self._periods, self._cells)
        self._growth = np.ascontiguousarray(np.moveaxis(by_period, 2, 0))
        self._growth_from = np.cumsum(self._growth.sum(axis=-1)[::-1], axis=0)[::-1]

    def shift_cost(self, samples: int, days: float, failures: int, draws: Scenarios) -> float:
        """The expected pipeline cost, given that a shift comes."""
        running = int(np.searchsorted(self._ages, days))
        ages = np.append(self._ages[:running], days)
        total = 0.0
        for rows in chunks(draws.size, max(self._levels.size * ages.size, self._level_of.size * self._cells)):
            base, rise, pace, shape = draws.take(rows)
            levels = self._levels[:, None]
            rates = np.where(levels == _UNSHIFTED, 0, np.minimum(base + levels * rise, 1))
            severities = rounds.severity(ages[:, None] * pace, shape)
            passing = rounds.p_pass(samples, failures, rounds.hazard_of(rates)[:, None, :] * severities)
            total += float((self._certain + self._cost_while_quiet(passing)) @ rise)
        return total / draws.size

    def _cost_while_quiet(self, passing: Floats) -> Floats:
        """By draw. `passing` is the chance that a round is quiet by (level, age, draw); the last age is its end.

        The cost grows while the newest round and all before it are quiet, and each of those is a period older than
        the next. So we start from rounds that have all ended, and step back through the periods in which they run.
        """
        last_age = passing.shape[1] - 1
        periods = math.ceil(last_age / self._cells)
        ended = np.cumprod(passing[self._level_of, last_age], axis=1)
        cost = np.zeros(passing.shape[-1])
        if periods < self._periods:
            cost += np.einsum("cr,crd->d", self._growth_from[periods], ended)
        older = ended[:, :, None]
        for period in reversed(range(periods)):
            ages = np.minimum(period * self._cells + np.arange(self._cells), last_age)
            quiet = passing[self._level_of[:, :, None], ages]
            quiet[:, 1:] *= older[:, :-1]
            cost += self._growth[period].ravel() @ quiet.reshape(-1, cost.size)
            older = quiet
        return cost

    def false_alarms(self, samples: int, days: float, failures: int, draws: Scenarios) -> float:
        """The expected alarms before any shift."""
        edges = _AGE_CELLS * days
        ages = np.append((edges[1:] + edges[:-1]) / 2, days)
        raised = np.zeros(ages.size)
        for rows in chunks(draws.size, ages.size):
            base, _, pace, shape = draws.take(rows)
            hazards = rounds.hazard_of(base) * rounds.severity(ages[:, None] * pace, shape)
            raised += (1 - rounds.p_pass(samples, failures, hazards)).sum(axis=1) / draws.size
        run_days = self.line.schedule.days
        shift_later = np.maximum(run_days - self.starts[:, None] - edges, 0).sum(axis=0) / run_days
        before_shift = raised @ -np.diff(shift_later, append=0)
        return float(self.line._chance * before_shift + (1 - self.line._chance) * self.starts.size * raised[-1])
