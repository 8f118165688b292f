"""A program unrolled over one data set, into scalar instructions.

Whatever depends on the data alone is worked out here, once. Indexing and broadcasting only rearrange slot numbers.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.inference.engine.machine import OPCODES, Tape
from bayesrel.inference.engine.program import Program, Unsupported

ZERO, ONE = -1, -2  # constants have negative slots


@dataclass(frozen=True)
class Slots:
    """An array that depends on the coordinates, as the slot of each element."""

    at: Any


Emit = Callable[..., Slots]

# PyTensor's name for an operation: (its value on constants, its instructions otherwise)
ELEMENTWISE: dict[str, tuple[Any, Any]] = {
    "Add": (np.add, lambda e, x, y: e("add", x, y)),
    "Sub": (np.subtract, lambda e, x, y: e("sub", x, y)),
    "Mul": (np.multiply, lambda e, x, y: e("mul", x, y)),
    "TrueDiv": (np.true_divide, lambda e, x, y: e("div", x, y)),
    "Neg": (np.negative, lambda e, x: e("sub", 0, x)),
    "Reciprocal": (lambda x: 1 / x, lambda e, x: e("div", 1, x)),
    "Sqr": (np.square, lambda e, x: e("mul", x, x)),
    "Sqrt": (np.sqrt, lambda e, x: e("pow", x, 0.5)),
    "Pow": (np.float_power, lambda e, x, y: e("mul", x, x) if _is(y, 2) else e("pow", x, y)),
    "Abs": (np.abs, lambda e, x: e("max", x, e("sub", 0, x))),
    "Exp": (np.exp, lambda e, x: e("exp", x)),
    "Expm1": (np.expm1, lambda e, x: e("expm1", x)),
    "Log": (np.log, lambda e, x: e("log", x)),
    "Log1p": (np.log1p, lambda e, x: e("log1p", x)),
    "Erfc": (np.vectorize(math.erfc, [float]), lambda e, x: e("erfc", x)),
    "Softplus": (lambda x: np.logaddexp(0, x), lambda e, x: e("softplus", x)),
    "Sigmoid": (lambda x: 1 / (1 + np.exp(-x)), lambda e, x: e("exp", e("sub", 0, e("softplus", e("sub", 0, x))))),
    "Maximum": (np.maximum, lambda e, x, y: e("max", x, y)),
    "GT": (np.greater, lambda e, x, y: e("gt", x, y)),
    "LT": (np.less, lambda e, x, y: e("gt", y, x)),
    "GE": (np.greater_equal, lambda e, x, y: e("sub", 1, e("gt", y, x))),
    "LE": (np.less_equal, lambda e, x, y: e("sub", 1, e("gt", x, y))),
    "EQ": (np.equal, lambda e, x, y: e("eq", x, y)),
    "AND": (np.logical_and, lambda e, x, y: e("mul", x, y)),
    "OR": (np.logical_or, lambda e, x, y: e("max", x, y)),
    "Switch": (np.where, lambda e, c, x, y: e("add", e("keep", c, x), e("keep", e("eq", c, 0), y))),
    "Cast": (lambda x: x, lambda e, x: x),
    "Identity": (lambda x: x, lambda e, x: x),
    "Sign": (np.sign, None),
    "GammaLn": (np.vectorize(math.lgamma, [float]), None),
}


def _is(value: Any, number: float) -> bool:
    return not isinstance(value, Slots) and np.size(value) == 1 and bool(value == number)


def _rearranged(value: Any, how: Callable[[Any], Any]) -> Any:
    return Slots(np.asarray(how(value.at))) if isinstance(value, Slots) else how(np.asarray(value))


def _shuffle(array: Any, order: list[Any]) -> Any:
    kept = [axis for axis in order if axis != "x"]
    moved = array.transpose(kept + [axis for axis in range(array.ndim) if axis not in kept])
    return moved.reshape([1 if axis == "x" else array.shape[axis] for axis in order])


class Recorder:
    def __init__(self, size: int) -> None:
        self.size = self.next = size
        self.constants: list[Any] = [np.array([0.0, 1.0])]
        self.n_constants = 2
        self.blocks: list[tuple[int, int, Any, Any]] = []

    def slots(self, value: Any) -> Any:
        if isinstance(value, Slots):
            return value.at
        value = np.asarray(value, dtype=float)
        distinct, which = np.unique(value.ravel(), return_inverse=True) if value.size > 1 else (value.ravel(), 0)
        at = np.where(
            distinct == 0, ZERO, np.where(distinct == 1, ONE, -1 - self.n_constants - np.arange(len(distinct)))
        )
        self.constants.append(distinct)
        self.n_constants += len(distinct)
        return (at[which] if value.size > 1 else at).reshape(value.shape)

    def emit(self, name: str, x: Any, y: Any = 0) -> Slots:
        a, b = np.broadcast_arrays(self.slots(x), self.slots(y))
        if name == "mul":
            new = (a != ZERO) & (a != ONE) & (b != ZERO) & (b != ONE)
            out = np.where((a == ZERO) | (b == ONE), a, b)
        elif name == "add":
            new, out = (a != ZERO) & (b != ZERO), np.where(a == ZERO, b, a)
        else:
            new, out = b != {"sub": ZERO, "div": ONE}.get(name, np.inf), a.copy()
        span = self.next + self.n_constants + 1
        pairs, which = np.unique((a[new] + self.n_constants) * span + b[new] + self.n_constants, return_inverse=True)
        out[new] = self.next + which
        self.blocks.append(
            (OPCODES[name], self.next, pairs // span - self.n_constants, pairs % span - self.n_constants)
        )
        self.next += len(pairs)
        return Slots(out)

    def each(self, name: str, *values: Any) -> Any:
        on_constants, instructions = ELEMENTWISE.get(name.removeprefix("Scalar"), (None, None))
        if name in ("Add", "Mul") and len(values) != 2:
            return functools.reduce(lambda x, y: self.each(name, x, y), values)
        if on_constants and not any(isinstance(value, Slots) for value in values):
            return on_constants(*(np.asarray(value) * 1 for value in values))
        if name == "Switch" and not isinstance(values[0], Slots):
            return Slots(np.where(values[0], self.slots(values[1]), self.slots(values[2])))
        if instructions is None:
            raise Unsupported(name)
        return instructions(self.emit, *values)

    def reduce(self, name: str, axes: list[int], value: Any) -> Any:
        if not isinstance(value, Slots):
            return getattr(np, name)(value, axis=tuple(axes))
        at = np.moveaxis(value.at, axes, range(len(axes)))
        at = at.reshape(math.prod(at.shape[: len(axes)]), *at.shape[len(axes) :])
        if not len(at):
            return np.zeros(at.shape[1:])
        while half := len(at) // 2:
            paired = self.emit("add" if name == "sum" else name, Slots(at[:half]), Slots(at[half : 2 * half]))
            at = np.concatenate([paired.at, at[2 * half :]])
        return Slots(np.asarray(at[0]))

    def _add_slots(self, a: Any, b: Any) -> Any:
        return self.emit("add", Slots(np.asarray(a)), Slots(np.asarray(b))).at

    def run(self, operation: str, setting: Any, *values: Any) -> Any:
        match operation:
            case "constant":
                return setting
            case "makeslice":
                return slice(*values)
            case "each":
                return self.each(setting, *values)
            case "sum" | "max":
                return self.reduce(operation, setting, values[0])
            case "get":
                return _rearranged(values[0], lambda x: x[values[1:]])
            case "join":
                if not any(isinstance(value, Slots) for value in values):
                    return np.concatenate(values, axis=-1)
                return Slots(np.concatenate([self.slots(value) for value in values], axis=-1))
            case "cumsum":
                running = itertools.accumulate(np.moveaxis(self.slots(values[0]), -1, 0), self._add_slots)
                return Slots(np.stack(list(running), axis=-1))
            case "shuffle":
                return _rearranged(values[0], lambda x: _shuffle(x, setting))
            case "reshape":
                return _rearranged(values[0], lambda x: x.reshape(values[1]))
            case "alloc":
                return _rearranged(values[0], lambda x: np.broadcast_to(x, values[1:]))
            case "shape":
                return np.array(np.shape(getattr(values[0], "at", values[0])))
            case "makevector":
                return np.array(values)
        raise Unsupported(operation)

    def finish(self, result: Any) -> tuple[Tape, Any]:
        """Keep the instructions that these slots need, and number the slots anew: coordinates, constants, results."""
        live = np.zeros(self.next + self.n_constants, dtype=bool)  # negative slots wrap round to the end
        live[result] = True
        kept = []
        for code, first, a, b in reversed(self.blocks):
            needed = live[first : first + len(a)]
            a, b = a[needed], b[needed]
            live[a] = live[b] = True
            kept.append(np.column_stack([np.full(len(a), code), a, b]))
        used = np.flatnonzero(live[: self.next - 1 : -1])
        order = np.concatenate(
            [np.arange(self.size), -1 - used, self.size + np.flatnonzero(live[self.size : self.next])]
        )
        number = np.zeros(len(live), dtype=np.int32)
        number[order] = np.arange(len(order))
        code = np.concatenate(kept[::-1])
        code[:, 1:] = number[code[:, 1:]]
        return Tape(self.size, np.concatenate(self.constants)[used], code.astype(np.int32)), number[result]


def record(program: Program, constants: Sequence[Any], size: int, potentials: tuple[str, ...]) -> Tape:
    """The tape of the sum of `potentials`, as a function of `size` coordinates."""
    recorder, inputs = Recorder(size), [Slots(np.arange(size)), *constants]
    values: list[Any] = []
    first: list[int] = []  # for each step, the first that has the same value: a formula may repeat itself
    seen: dict[Any, int] = {}
    with np.errstate(all="ignore"):  # both branches of a switch are worked out, and one may be undefined
        for position, (operation, setting, *earlier) in enumerate(program["steps"]):
            if operation == "input" and setting:
                key: Any = (inputs[setting].dtype.kind, inputs[setting].shape, inputs[setting].tobytes())
            else:
                key = (operation, repr(setting), *(first[k] for k in earlier))
            first.append(seen.setdefault(key, position))
            if first[-1] != position:
                values.append(values[first[-1]])
            elif operation == "input":
                values.append(inputs[setting])
            else:
                values.append(recorder.run(operation, setting, *(values[k] for k in earlier)))
        total = recorder.each("Add", 0, *(values[program["outputs"][name]] for name in potentials))
    return recorder.finish(int(recorder.emit("keep", 1, total).at))[0]  # the result must be the last instruction
