"""The expected costs of a production run by quadrature, for rounds that stop at a time.

A shift's cost grows from moment to moment for as long as every round stays quiet. The growth depends on the line
and on when rounds start, so it is tabulated once; a plan then supplies only the chance of staying quiet.
"""

from __future__ import annotations

import math

import numpy as np

from bayesrel.errors import DataError
from bayesrel.laws.arrays import Floats
from bayesrel.ort import rounds
from bayesrel.ort.line import Line
from bayesrel.ort.numerics import chunks, gauss

_LONGEST_PANEL_DAYS = 7.0
_AGE_CELLS = np.linspace(0, 1, 33) ** 1.5
_UNSHIFTED = -1.0
_MOST_NUMBERS = 50_000_000


def _check_size(numbers: int, every_days: float) -> None:
    if numbers > _MOST_NUMBERS:
        raise DataError(
            f"A round every {every_days:g} days puts too many rounds within the field delay to price. "
            "Raise every_days, with more samples in each round, or shorten field_delay_days."
        )


def shift_days(line: Line, starts: Floats) -> tuple[Floats, Floats]:
    """Nodes and probabilities for the day of the shift. The cost jumps where a round just misses it."""
    run_days = line.schedule.days
    jumps = np.unique(np.concatenate([[0.0, run_days], starts, line.schedule._newest_day(starts)]))
    longest = min(_LONGEST_PANEL_DAYS, run_days / 16)
    pieces = [
        np.linspace(a, b, rounds.rounds_within(b - a, longest) + 1) for a, b in zip(jumps, jumps[1:], strict=False)
    ]
    days, weights = gauss(np.unique(np.concatenate(pieces)), 4)
    return days, weights / run_days


class Cadence:
    """A line with a round every `every_days`. `draws` are the acceptable rate, its rise, lifetimes a day and shape."""

    def __init__(self, line: Line, every_days: float) -> None:
        self.line, self.every_days = line, every_days
        self.starts: Floats = line.schedule._round_starts(every_days)
        periods = rounds.rounds_within(line._delay_days, every_days)
        _check_size(periods * self.starts.size, every_days)
        span = min(every_days, line._delay_days)
        self._cells = int(np.clip(math.ceil(max(3 * span, 96 / periods)), 6, 96))
        phases = span * (np.arange(self._cells) / self._cells) ** 1.5
        edges = np.append(np.arange(periods)[:, None] * every_days + phases, periods * span)
        self._ages = (edges[1:] + edges[:-1]) / 2
        self._tabulate(edges, min(periods, self.starts.size))

    def _tabulate(self, edges: Floats, depth: int) -> None:
        line = self.line
        days, chances = shift_days(line, self.starts)
        first = np.searchsorted(self.starts, days)
        since = line.schedule._newest_day((first[:, None] + np.arange(depth)) * self.every_days) - days[:, None]
        progress = np.where(since >= 0, line.shift._progress(since), _UNSHIFTED).round(9)
        # Shifts whose next rounds sample the same failure rates share one chain of survival probabilities.
        chains, chain_of = np.unique(progress, axis=0, return_inverse=True)
        _check_size(chains.size * self._ages.size, self.every_days)
        self._levels, level_of = np.unique(chains, return_inverse=True)
        self._level_of = level_of.reshape(chains.shape)
        remaining = self.starts.size - first
        period_of = np.arange(self._ages.size) // self._cells
        self._certain = 0.0
        self._growth = [np.zeros((len(chains), self._ages.size - i * self._cells)) for i in range(depth)]
        for rows in chunks(days.size, edges.size):
            day = days[rows, None]
            found = np.minimum(first[rows, None] * self.every_days + edges, day + line._delay_days)
            costs = line._cost_per_rise(day, found) * chances[rows, None]
            self._certain += float(np.where(remaining[rows] > 0, costs[:, 0], costs[:, -1]).sum())
            growth = np.diff(costs, axis=1)
            newest_round = np.minimum(period_of, remaining[rows, None] - 1)
            for i, table in enumerate(self._growth):
                later = np.s_[:, i * self._cells :]
                np.add.at(table, chain_of.ravel()[rows], growth[later] * (newest_round[later] == i))

    def shift_cost(self, samples: int, days: float, failures: int, draws: list[Floats]) -> float:
        """The expected pipeline cost, given that a shift comes."""
        running = int(np.searchsorted(self._ages, days))
        ages = np.append(self._ages[:running], days)
        age_of = np.minimum(np.arange(self._ages.size), running)
        total = 0.0
        for rows in chunks(draws[0].size, max(self._levels.size, len(self._level_of)) * self._ages.size):
            base, rise, pace, shape = (column[rows] for column in draws)
            rates = np.where(self._levels[:, None] == _UNSHIFTED, 0, np.minimum(base + self._levels[:, None] * rise, 1))
            hazards = rounds.hazard_of(rates)[:, None, :] * rounds.severity(ages[:, None] * pace, shape)
            passing = rounds.p_pass(samples, failures, hazards)[:, age_of]
            quiet, cost = np.ones((len(self._level_of), *passing.shape[1:])), np.full(base.size, self._certain)
            for i, growth in enumerate(self._growth):
                later = quiet[:, i * self._cells :]
                later *= passing[self._level_of[:, i], : growth.shape[1]]
                cost += np.einsum("ca,cad->d", growth, later)
            total += cost @ rise
        return float(total / draws[0].size)

    def false_alarms(self, samples: int, days: float, failures: int, draws: list[Floats]) -> float:
        """The expected alarms before any shift."""
        base, _, pace, shape = draws
        edges = _AGE_CELLS * days
        ages = np.append((edges[1:] + edges[:-1]) / 2, days)
        hazards = rounds.hazard_of(base) * rounds.severity(ages[:, None] * pace, shape)
        raised = 1 - rounds.p_pass(samples, failures, hazards).mean(axis=1)
        run_days = self.line.schedule.days
        shift_later = np.maximum(run_days - self.starts[:, None] - edges, 0).sum(axis=0) / run_days
        before_shift = raised @ -np.diff(shift_later, append=0)
        return float(self.line._chance * before_shift + (1 - self.line._chance) * self.starts.size * raised[-1])
