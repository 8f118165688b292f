"""Life data as an observation: survivals, exact failures and intervals, under any truncation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesrel.data.life import LifeData
from bayesrel.families.life import simulation
from bayesrel.families.life.lives import Lives
from bayesrel.laws.arrays import LOWEST, TINY, Flags, Floats, Integers, Tensor, join, logsumexp
from bayesrel.laws.populations import LOG_ZERO, Population, log_time
from bayesrel.models.collapse import collapse, merge_ties
from bayesrel.models.observations import BLOCK, Collapsed, Custom, Observation, Outcome, Standard, Units
from bayesrel.models.parameters import Label

UNKNOWN = -1  # in place of a mechanism
SLICES = {1: 16, 4: 48, 16: 128, None: 1024}  # of an interval with a recorded cause, at each resolution
FINE_SLICES = SLICES[16]
NARROW, WIDEST = 3, 30  # in log time: intervals sliced evenly, and how far back the slices of any other reach
MAX_OBSERVED_UNITS = 20_000


class Terms(NamedTuple):
    """Terms of one kind. Truncation divides by the chance of being seen, which is a term with a negative sign."""

    kind: str  # "survived", "exact" or "interval"
    row: Integers
    mode: Integers
    log_times: Floats  # (term, 1), or (term, 2) for an interval
    sign: Floats


@dataclass(frozen=True, eq=False)
class LifeTimes(Observation):
    data: LifeData
    labels: Sequence[Label] = ()  # of the mechanisms, where there are several

    def terms(self, rows: pd.DataFrame) -> list[Terms]:
        lower, entry, limit = (rows[name].to_numpy(dtype=float) for name in ("lower", "trunc_lower", "trunc_upper"))
        upper = np.minimum(rows["upper"].to_numpy(dtype=float), limit)
        mode = np.full(len(rows), UNKNOWN)
        for k, label in enumerate(self.labels):
            mode[(rows["mode"] == label).to_numpy()] = k

        def of(kind: str, seen: Flags, times: list[Floats], truncated: Flags, window: list[Floats]) -> Terms:
            a, b = np.flatnonzero(seen), np.flatnonzero(truncated)
            both = np.concatenate([np.column_stack(times)[a], np.column_stack(window)[b]])
            signs = np.append(np.ones(len(a)), -np.ones(len(b)))
            return Terms(kind, np.append(a, b), np.append(mode[a], np.full(len(b), UNKNOWN)), log_time(both), signs)

        found = [
            of("survived", np.isinf(upper) & (lower > 0), [lower], (entry > 0) & np.isinf(limit), [entry]),
            of("exact", lower == upper, [lower], np.zeros(len(rows), dtype=bool), [lower]),
            of("interval", np.isfinite(upper) & (lower < upper), [lower, upper], np.isfinite(limit), [entry, limit]),
        ]
        return [terms for terms in found if len(terms.row)]

    def log_terms(self, lives: Lives, terms: Terms, design: Floats, slices: int, later: Tensor = 0.0) -> Tensor:
        """(..., term) log likelihoods, for `design` (term, column). `later` (term,) adds to every log time."""
        population, times = lives.population(design), terms.log_times.T
        if terms.kind == "survived":
            return population.log_survival(times[0] + later)
        if terms.kind == "exact":
            by_part = population.log_density(times[0] + later)
        elif self._needs_slices(lives, terms):
            by_part = _sliced_between(population, terms.log_times, slices, later)
        else:
            by_part = population.log_between(times[0] + later, times[1] + later)
        if not self.labels:
            return by_part.sum(axis=-1)
        may_be_the_cause = (terms.mode[:, None] == UNKNOWN) | (terms.mode[:, None] == np.arange(len(self.labels)))
        return logsumexp(np.where(may_be_the_cause, by_part, LOWEST))

    def _needs_slices(self, lives: Lives, terms: Terms) -> bool:
        return terms.kind == "interval" and lives.competing and bool((terms.mode != UNKNOWN).any())

    def log_likelihood(self, lives: Lives, panels: int | None) -> Collapsed:
        rows = self.data.rows
        design, count = lives.design(rows, len(rows)), rows["count"].to_numpy(dtype=float)
        total, approximate = 0.0, False
        for terms in self.terms(rows):
            table = np.column_stack([terms.mode, design[terms.row], terms.log_times])
            # An interval has two times, and a step puts a corner in the density, so only their ties collapse.
            if terms.kind == "interval" or lives.has_steps(design):
                table, weight = merge_ties(table, terms.sign * count[terms.row])
                approximate |= self._needs_slices(lives, terms)
            else:
                table, weight, by_quadrature = collapse(table, terms.sign * count[terms.row], panels)
                approximate |= by_quadrature
            if len(table):
                mode, own, log_times = np.split(table, [1, 1 + design.shape[1]], axis=1)
                merged = terms._replace(mode=mode[:, 0].astype(np.intp), log_times=log_times)
                total = total + (weight * self.log_terms(lives, merged, own, SLICES[panels])).sum(axis=-1)
        return Collapsed(total, approximate)

    def by_row(self, lives: Lives, rows: pd.DataFrame, later: Tensor = None) -> Tensor:
        """(..., row): the log likelihood of one unit of each row. `later` (row,) adds to the log times that it saw."""
        design, found = lives.design(rows, len(rows)), [np.zeros(1)]
        seen_at, window_at, taken = np.zeros(len(rows), dtype=np.intp), np.zeros(len(rows), dtype=np.intp), 1
        for terms in self.terms(rows):
            is_seen = terms.sign > 0
            shift = 0.0 if later is None else later[..., terms.row] * is_seen
            found.append(self.log_terms(lives, terms, design[terms.row], FINE_SLICES, shift))
            at = taken + np.arange(len(terms.row))
            seen_at[terms.row[is_seen]], window_at[terms.row[~is_seen]] = at[is_seen], at[~is_seen]
            taken += len(at)
        every = join(*found)
        return every[..., seen_at] - every[..., window_at]

    def distinct_units(self, lives: Lives) -> Iterator[Units]:
        rows = self.data.rows
        sliced = any(self._needs_slices(lives, terms) for terms in self.terms(rows))
        size = BLOCK // FINE_SLICES if sliced else BLOCK
        for start in range(0, len(rows), size):
            some = rows.iloc[start : start + size]
            found = self.by_row(lives, some)
            yield Units(some["count"].to_numpy(), found, found)

    def variables(self, lives: Lives) -> list[Standard | Custom] | None:
        """Each unit's time, given how it ended. An interval's time is its end."""
        if self.data.n_units > MAX_OBSERVED_UNITS:
            return None
        units, time = simulation.each_unit(self.data), self.outcomes()["time"].value

        def log_density(lives: Lives, value: Tensor) -> Tensor:
            return self.by_row(lives, units, np.maximum(np.log(value), LOG_ZERO) - log_time(time))

        def draw(lives: Lives, rng: np.random.Generator) -> Floats:
            return self.draw_outcomes(lives, rng)["time"].value[0]

        return [Custom("time", {"unit": np.arange(len(time))}, time, log_density, draw)]

    def simulate(self, lives: Lives, rng: np.random.Generator) -> LifeData:
        return simulation.simulate(self.data, lives, self.labels, rng)

    def outcomes(self) -> dict[str, Outcome]:
        rows = self.data.rows
        return _outcomes(*(np.repeat(rows[end].to_numpy(dtype=float), rows["count"]) for end in ("lower", "upper")))

    def draw_outcomes(self, lives: Lives, rng: np.random.Generator) -> dict[str, Outcome]:
        drawn = simulation.draw_units(self.data, simulation.each_unit(self.data), lives, rng)
        return _outcomes(drawn.lower, drawn.upper)

    @property
    def kind(self) -> str:
        return "times and recorded modes" if self.data.modes and self.labels else "times"

    @property
    def how_to_compare(self) -> str:
        return "fit both with the mode column left out"

    def tables(self) -> list[pd.DataFrame]:
        ignored = ["batch"] if self.data.modes and self.labels else ["batch", "mode"]
        return [self.data.rows.drop(columns=ignored)]


def _outcomes(lower: Floats, upper: Floats) -> dict[str, Outcome]:
    failed = np.isfinite(upper)
    return {"time": Outcome("unit", np.where(failed, upper, lower)), "failed": Outcome("unit", failed.astype(np.int8))}


def _sliced_between(population: Population, log_times: Floats, slices: int, later: Tensor) -> Tensor:
    """`log_between`, summed over slices of each interval within which competing hazards are nearly proportional."""
    start, end = log_times.T
    back = np.linspace(1, 0, slices + 1)[:, None] ** np.where(end - start < NARROW, 1, 3)
    edges = end - back * np.minimum(end - start, WIDEST)
    edges[0] = start
    each = population.with_axis()
    return np.log(np.exp(each.log_between(edges[:-1] + later, edges[1:] + later)).sum(axis=-3) + TINY)
