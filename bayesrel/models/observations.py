"""An observation: data as the likelihood sees them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from bayesrel.data.base import Data, no_serials
from bayesrel.laws.arrays import Floats, Integers, Tensor

D = TypeVar("D", bound=Data)
MAX_SIMULATED = 10_000_000  # units or failures, each of which takes a row of a table
BLOCK = 500  # distinct units held in memory at once


class Collapsed(NamedTuple):
    log_likelihood: Tensor
    approximate: bool  # whether quadrature stands in for some rows


class Units(NamedTuple):
    """Some of the distinct units, for leaving out one at a time."""

    alike: Floats  # (unit,): how many units each stands for
    log_likelihood: Floats  # (draw, unit)
    log_factor: Floats  # the unit's factor in the posterior, which differs only in the Poisson approximation


class Standard(NamedTuple):
    """An observed variable with one of PyMC's distributions."""

    name: str
    coords: dict[str, Any]
    value: Tensor
    distribution: str
    arguments: dict[str, Tensor]


class Custom(NamedTuple):
    """An observed vector with a density of our own."""

    name: str
    coords: dict[str, Any]
    value: Floats
    log_density: Callable[[Any, Tensor], Tensor]  # from a process and a value, for each element
    draw: Callable[[Any, np.random.Generator], Floats]  # from a process with one draw


class Outcome(NamedTuple):
    dim: str
    value: Tensor  # (dim,) as observed, or (draw, dim) as simulated


class Observation(ABC):
    """Each method takes the process that `m.observe` paired with it: of symbols, or of NumPy draws on one axis."""

    data: Data
    attachment: str | None = None  # its name among the fit's further data sets; None for the main one
    variable = "time"  # the outcome after which ArviZ's log likelihood is named

    @abstractmethod
    def log_likelihood(self, process: Any, panels: int | None) -> Collapsed:
        """Of all the data, with rows collapsed as `collapse` does for these `panels`."""

    @abstractmethod
    def distinct_units(self, process: Any) -> Iterator[Units]:
        """The same likelihood, unit by unit."""

    @abstractmethod
    def simulate(self, process: Any, rng: np.random.Generator) -> Data:
        """Data of the same design, from a process with one draw."""

    @abstractmethod
    def variables(self, process: Any) -> list[Standard | Custom] | None:
        """The same likelihood as PyMC's observed variables, or None where the data are too large for that."""

    @abstractmethod
    def outcomes(self) -> dict[str, Outcome]:
        """What was seen, for ArviZ. `variable` has an element for each unit, in the order of `distinct_units`."""

    @abstractmethod
    def draw_outcomes(self, process: Any, rng: np.random.Generator) -> dict[str, Outcome]:
        """The same outcomes, simulated for each draw."""

    @property
    @abstractmethod
    def kind(self) -> str:
        """What the likelihood is a likelihood of, such as "failure times". Only fits of one kind can be compared."""

    @property
    def how_to_compare(self) -> str:
        """How to make two kinds of likelihood of these data into one."""
        return "fit both to the same observations"

    @abstractmethod
    def tables(self) -> list[pd.DataFrame]:
        """Fits are to the same data if these agree in the columns that both have."""


def simulated(design: D, **tables: pd.DataFrame) -> D:
    """`design` with these tables in place of its own, and marked as simulated."""
    changes: dict[str, Any] = {"source": "simulated data", "serials": no_serials(), "notes": ("Simulated.",)}
    return replace(design, warnings=(), earlier=(), attached={}, **changes, **tables)


def pick(log_weights: Floats, rng: np.random.Generator) -> Integers:
    """A position on the last axis, with chances in proportion to the weights."""
    return (log_weights + rng.gumbel(size=log_weights.shape)).argmax(axis=-1)


def planned_ends(lower: Floats, upper: Floats, otherwise: float, draws: int, rng: np.random.Generator) -> Floats:
    """(draw, unit): when each unit's test would have ended. A failure borrows the end of a later survivor."""
    ends = np.sort(lower[np.isinf(upper)])
    first = np.searchsorted(ends, upper)
    later = (rng.uniform(size=(draws, len(lower))) * (len(ends) - first)).astype(int)
    return np.where(np.isinf(upper), lower, np.append(ends, otherwise)[first + later])
