"""A model's declaration: the `m` on which its `define` and `observe` write."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from bayesrel.data.base import Data
from bayesrel.errors import DataError
from bayesrel.laws.arrays import Tensor
from bayesrel.models.observations import Observation
from bayesrel.models.parameters import (
    Basis,
    Dim,
    Effect,
    FromData,
    Label,
    Parameter,
    Quantity,
    Values,
    split_label,
    with_label,
)
from bayesrel.models.priors import REAL, Domain, Prior
from bayesrel.models.symbols import Symbol, substitute
from bayesrel.validation import unknown

T = TypeVar("T")
Conditions = Mapping[str, float | str]
OUR_DIMS = (
    "chain",
    "draw",
    "sample",
    "unit",
    "section",
    "failure",
    "readout",
    "cohort",
    "field_age",
    "shipped_unit",
    "time",
    "hours",
    "temp_c",
    "p",
    "mission_hours",
)


class Declaration:
    """Parameters, observations and reported quantities, all as symbols.

    Without `data` it is an outline, which gives only the names, supports and default priors of the parameters.
    `conditions` are the levels at which quantities such as q are reported.
    """

    def __init__(self, data: Data | None, basis: Basis, conditions: Conditions) -> None:
        self.data, self.basis, self.conditions = data, basis, dict(conditions)
        self.parameters: dict[str, Parameter] = {}
        self.quantities: dict[str, Quantity] = {}  # the parameters too
        self.defaults: dict[str, Prior | str] = {}
        self.observations: list[tuple[Observation, Any]] = []  # each with its process
        self.effects: list[Effect] = []
        self.shifts: dict[str, list[str]] = {}  # a parameter, and the effects that a new batch or group adds to it
        self.next_batch: list[tuple[str, str, bool]] = []  # each effect of it, its spread, and whether it walks
        self.process: Any = None  # what `define` returned
        self._dims: list[Dim] = []
        self._levels: dict[str, Dim] = {}

    # What a model calls.

    def dim(self, name: str, labels: Sequence[Label]) -> Dim:
        """An axis of the model's own, such as "defect". The same name gives the same axis."""
        for dim in self._dims:
            if dim.name == name:
                return dim
        self._dims.append(Dim(name, list(labels)))
        return self._dims[-1]

    def levels(self, column: str, labels: Sequence[Label]) -> Dim:
        """An axis over the levels of a user's column. It takes the column's name, unless that is one of ours."""
        return self._levels.setdefault(column, Dim(column, list(labels)))

    def has_prior(self, key: str) -> bool:
        return any(split_label(given)[0] == key for given in self.basis.priors)

    def parameter(
        self,
        name: str,
        default: Prior | FromData,
        support: Domain = REAL,
        dims: Dim | tuple[Dim, ...] = (),
        *,
        key: str | None = None,
        **about: Any,
    ) -> Symbol:
        """`key` names its prior, if `name` does not. `about` sets further fields of `Parameter`, such as `unit`."""
        key, dims = key or name, dims if isinstance(dims, tuple) else (dims,)
        found = Parameter(name=name, symbol=Symbol(name), dims=dims, key=key, priors=(), support=support, **about)
        if found.hidden:
            assert isinstance(default, Prior)
            found = replace(found, priors=(default,) * len(found.elements))
        elif self.data is None:
            self.defaults[key] = default if isinstance(default, Prior) else default.words
        else:
            whole = self.basis.priors.get(key) or (default if isinstance(default, Prior) else default.prior(self.data))
            self.defaults[key] = whole
            found = replace(found, priors=self._priors(found, whole))
        self._add(found)
        self.parameters[name] = found
        return found.symbol

    def report(self, name: str, value: Tensor, dims: Dim | tuple[Dim, ...] = (), **about: Any) -> Tensor:
        """Put `value` in the posterior. `about` sets further fields of `Quantity`."""
        self._add(Quantity(name=name, symbol=value, dims=dims if isinstance(dims, tuple) else (dims,), **about))
        return value

    def observe(self, observation: Observation, process: Any) -> None:
        self.observations.append((observation, process))

    def _add(self, quantity: Quantity) -> None:
        if quantity.name in self.quantities:
            raise DataError(
                f"A covariate's name makes a second quantity called {quantity.name}, which this model has already. "
                "Rename that column."
            )
        self.quantities[quantity.name] = quantity

    def _priors(self, parameter: Parameter, whole: Prior) -> tuple[Prior, ...]:
        """The most specific prior that is given for each element."""
        key, given, elements = parameter.key, self.basis.priors, parameter.elements
        choices = [[with_label(key, at), *(with_label(key, [label]) for label in reversed(at))] for at in elements]
        known = {choice for element in choices for choice in element}
        for other in given:
            base, label = split_label(other)
            if base == key and label is not None and other not in known:
                labels = dict.fromkeys(label for at in elements for label in at)
                dims = " or ".join(dim.name for dim in parameter.dims) or "label"
                raise unknown(f"{dims} in the prior on {key}:", label, labels)
        if parameter.is_simplex and len(whole.kwargs["a"]) != len(elements):
            dim = parameter.dims[-1]
            raise DataError(
                f"The prior on {key} has {len(whole.kwargs['a'])} values, for the {dim.name}s {dim.labels}."
            )
        return tuple(next((given[choice] for choice in element if choice in given), whole) for element in choices)

    def close(self) -> None:
        """Once all is declared, move users' column names out of the way of ours."""
        taken = {*OUR_DIMS, *self.quantities, *(dim.name for dim in self._dims)}
        for dim in self._levels.values():
            while dim.name in taken:
                dim.name += "_level"
            taken.add(dim.name)

    # What the rest of the package reads.

    @property
    def coords(self) -> dict[str, list[Label]]:
        shown = [quantity for quantity in self.quantities.values() if not quantity.hidden]
        return {dim.name: dim.labels for quantity in shown for dim in quantity.shown_dims}

    def given(self, values: Values) -> dict[Symbol, Tensor]:
        """The symbols from which all others follow, with their values: parameters, and latent quantities."""
        found = {}
        for name, quantity in self.quantities.items():
            if name in values and (name in self.parameters or quantity.latent):
                found[quantity.symbol] = quantity.unshown(values[name])
        for name, parameter in self.parameters.items():
            if name not in values and (fixed := parameter.fixed_value) is not None:
                found[parameter.symbol] = parameter.unshown(np.asarray(fixed))
        return found

    def at(self, part: T, values: Values) -> T:
        """A process, or anything else that holds symbols, at these values."""
        return substitute(part, self.given(values))

    def reported(self, values: Values) -> dict[str, Tensor]:
        """All that the posterior holds, parameters first."""
        shown = {name: q for name, q in (self.parameters | self.quantities).items() if not q.hidden}
        found = self.at({name: quantity.symbol for name, quantity in shown.items()}, values)
        return {name: shown[name].shown(value) for name, value in found.items()}
