"""Symbols: stand-ins for arrays, which write down the NumPy operations that are applied to them.

A model is declared once, on symbols. The `Formula` that results can be worked out on NumPy draws, on other symbols, or
on PyTensor variables, which is how one declaration gives the likelihood, the predictions and both PyMC graphs.
Importing PyTensor for this would take longer than a fit does.

A symbol has no shape, so a formula cannot depend on the number of draws, rows or parts.
"""

from __future__ import annotations

import dataclasses
import hashlib
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from bayesrel.laws.arrays import Tensor, join

T = TypeVar("T")
Operation = Callable[..., Tensor]
ARRAY = "array"  # in a recorded index, where an array of positions goes
_serial = itertools.count()


class Symbol(NDArrayOperatorsMixin):
    """The result of `function(*arguments, **settings)`; or without a function, an input."""

    __hash__ = object.__hash__
    __eq__ = object.__eq__  # symbols are keys, so equality is identity. A formula can use `np.equal`.
    __ne__ = object.__ne__

    def __init__(self, name: str, function: Operation | None = None, *arguments: Tensor, **settings: Any) -> None:
        self.name, self.function, self.settings, self.serial = name, function, settings, next(_serial)
        self.arguments = tuple(x if isinstance(x, Symbol) else np.asarray(x) for x in arguments)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *arguments: Tensor, **options: Any) -> Symbol:
        options.pop("out", None)  # `x += y` makes a new symbol
        if method != "__call__" or options:
            return NotImplemented
        return Symbol(ufunc.__name__, ufunc, *map(_as_number, arguments))

    def __array_function__(self, function: Operation, types: Any, arguments: Any, options: Any) -> Symbol:
        if function is np.where:
            return Symbol("where", np.where, arguments[0], *map(_as_number, arguments[1:]))
        if function is np.clip and not options:
            return np.minimum(np.maximum(*arguments[:2]), arguments[2])
        if function is np.concatenate and options == {"axis": -1}:
            return Symbol("join", join, *map(_as_number, arguments[0]))
        return NotImplemented

    def __getitem__(self, index: Any) -> Symbol:
        items = index if isinstance(index, tuple) else (index,)
        if items[0] is not Ellipsis:
            raise TypeError("The leading axes of a symbol are draws, so index it from the right: x[..., 0].")
        arrays = [
            np.flatnonzero(item) if item.dtype == bool else item for item in items if isinstance(item, np.ndarray)
        ]
        pattern = tuple(ARRAY if isinstance(item, np.ndarray) else item for item in items)
        return Symbol("index", take, self, *arrays, pattern=pattern)

    def sum(self, axis: int | tuple[int, ...]) -> Symbol:
        return Symbol("sum", _sum, self, axis=axis)

    def max(self, axis: int) -> Symbol:
        return Symbol("max", _max, self, axis=axis)

    def cumsum(self, axis: int) -> Symbol:
        return Symbol("cumsum", _cumsum, self, axis=axis)

    def __bool__(self) -> bool:
        raise TypeError("A formula cannot branch on a parameter's value. Use np.where.")

    def __iter__(self) -> Iterator[Any]:
        raise TypeError("A symbol has no length.")

    def __repr__(self) -> str:
        return f"<symbol {self.name}>"


def _as_number(x: Tensor) -> Tensor:
    return x if isinstance(x, Symbol) else np.asarray(x, dtype=float)


def take(x: Tensor, *arrays: Tensor, pattern: tuple[Any, ...]) -> Tensor:
    remaining = iter(arrays)
    return x[tuple(next(remaining) if item is ARRAY else item for item in pattern)]


def _sum(x: Tensor, axis: int | tuple[int, ...]) -> Tensor:
    return x.sum(axis=axis)


def _max(x: Tensor, axis: int) -> Tensor:
    return x.max(axis=axis)


def _cumsum(x: Tensor, axis: int) -> Tensor:
    return x.cumsum(axis=axis)


class Step(NamedTuple):
    name: str
    function: Operation
    slots: tuple[int, ...]  # of its arguments
    settings: dict[str, Any]


class Formula:
    """`outputs` as a function of `inputs`, which may be any symbols on the way to them.

    Every number and array in it is one of `constants`, so `fingerprint` holds for any data, bounds and priors.
    """

    def __init__(self, inputs: Sequence[Symbol], outputs: Sequence[Tensor]) -> None:
        needed = _between(set(inputs), outputs)
        self.constants = [x for symbol in needed for x in symbol.arguments if not isinstance(x, Symbol)]
        self.constants += [np.asarray(x, dtype=float) for x in outputs if not isinstance(x, Symbol)]
        # Slots number the inputs, then the constants, then the result of each step.
        slot = {symbol: k for k, symbol in enumerate(inputs)}
        slot |= {symbol: k for k, symbol in enumerate(needed, len(inputs) + len(self.constants))}
        next_constant = itertools.count(len(inputs))

        def slots(items: Sequence[Tensor]) -> tuple[int, ...]:
            return tuple(slot[x] if isinstance(x, Symbol) else next(next_constant) for x in items)

        self.steps = [Step(s.name, s.function, slots(s.arguments), s.settings) for s in needed if s.function]
        self.outputs = slots(outputs)
        self._last_use = {at: k for k, step in enumerate(self.steps) for at in step.slots if at not in self.outputs}
        used = {*self._last_use, *self.outputs}
        self.used_inputs = [symbol for k, symbol in enumerate(inputs) if k in used]

    def __call__(self, *inputs: Tensor) -> list[Tensor]:
        """On NumPy arrays, with any leading axes, or on symbols."""
        return self.run(inputs, self.constants, _apply)

    def run(self, inputs: Sequence[Tensor], constants: Sequence[Tensor], apply: Operation) -> list[Tensor]:
        """With `apply(step, *arguments)` to carry out each step."""
        values = [*inputs, *constants]
        for k, step in enumerate(self.steps):
            values.append(apply(step, *(values[at] for at in step.slots)))
            for at in step.slots:
                if self._last_use.get(at) == k:
                    values[at] = None  # over thousands of draws, the intermediate results are large
        return [values[at] for at in self.outputs]

    @property
    def fingerprint(self) -> str:
        steps = [(step.name, step.slots, step.settings) for step in self.steps]
        kinds = [(x.dtype.kind, x.ndim) for x in self.constants]
        return hashlib.sha256(repr((steps, kinds, self.outputs)).encode()).hexdigest()


def _apply(step: Step, *arguments: Tensor) -> Tensor:
    if any(isinstance(x, Symbol) for x in arguments):
        return Symbol(step.name, step.function, *arguments, **step.settings)
    return step.function(*arguments, **step.settings)


def _between(inputs: set[Symbol], outputs: Sequence[Tensor]) -> list[Symbol]:
    """The symbols to work out, each after its arguments."""
    found, waiting = set(), list(outputs)
    while waiting:
        symbol = waiting.pop()
        if isinstance(symbol, Symbol) and symbol not in inputs and symbol not in found:
            if symbol.function is None:
                raise LookupError(f"No value was given for {symbol.name}.")
            found.add(symbol)
            waiting += symbol.arguments
    return sorted(found, key=lambda symbol: symbol.serial)


def substitute(part: T, given: Mapping[Symbol, Tensor]) -> T:
    """A copy of `part` (symbols within dataclasses, tuples, lists and dicts), with each symbol worked out."""
    held: list[Symbol] = []
    _mapped(part, held.append)
    found = dict(zip(held, Formula(list(given), held)(*given.values()), strict=True))
    return _mapped(part, found.__getitem__)


def _mapped(part: Any, function: Callable[[Symbol], Any]) -> Any:
    if isinstance(part, Symbol):
        return function(part)
    if type(part) in (tuple, list):
        return type(part)(_mapped(item, function) for item in part)
    if type(part) is dict:
        return {key: _mapped(item, function) for key, item in part.items()}
    if isinstance(part, Part):
        changes = {field.name: _mapped(getattr(part, field.name), function) for field in dataclasses.fields(part)}
        return dataclasses.replace(part, **changes)
    return part


@dataclasses.dataclass(frozen=True, eq=False)
class Part:
    """A term or a process: a dataclass whose fields hold symbols, or after `substitute` their values."""
