"""A PyMC model's log density as plain data: a list of array operations that holds for any size of data."""

from __future__ import annotations

from typing import Any

from bayesrel.models.problem import POTENTIALS, Problem

Program = dict[str, Any]  # {"steps": [[operation, setting, *earlier steps]], "outputs": {potential: step}}

_UNCHANGED = {"CheckParameterValue", "CheckAndRaise", "Assert", "DisconnectedGrad", "SpecifyShape", "ViewOp"}
_UNCHANGED |= {"ScalarFromTensor", "TensorFromScalar"}


class Unsupported(Exception):
    """The graph holds an operation that only PyTensor can run."""


def write_program(problem: Problem) -> Program:
    """Its inputs are the coordinates and then the formula's constants, by position."""
    import pytensor.tensor as pt

    from bayesrel.models.graph import as_graph

    formula, writer = problem.potentials, _Writer()
    inputs = [pt.dvector(), *(pt.tensor(dtype=x.dtype.name, shape=(None,) * x.ndim) for x in formula.constants)]
    for position, variable in enumerate(inputs):
        writer.known[variable] = writer.add("input", position)
    outputs = map(writer.step, as_graph(formula, inputs[:1], inputs[1:]))
    return {"outputs": dict(zip(POTENTIALS, outputs, strict=True)), "steps": writer.steps}


class _Writer:
    def __init__(self) -> None:
        self.steps: list[list[Any]] = []
        self.known: dict[Any, int] = {}
        self.written: dict[str, int] = {}

    def add(self, *step: Any) -> int:
        if repr(step) not in self.written:
            self.written[repr(step)] = len(self.steps)
            self.steps.append(list(step))
        return self.written[repr(step)]

    def step(self, variable: Any) -> int:
        if variable not in self.known:
            self.known[variable] = self._write(variable)
        return self.known[variable]

    def _write(self, variable: Any) -> int:
        if variable.owner is None:
            data = variable.data
            return self._index(data) if data is None or isinstance(data, slice) else self.add("constant", data.tolist())
        op, inputs = variable.owner.op, variable.owner.inputs
        kind = type(op).__name__
        if kind in _UNCHANGED:
            return self.step(inputs[0])
        if kind in ("Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1"):
            return self.add("get", None, self.step(inputs[0]), *self._indices(op, inputs[1:]))
        if kind == "Join":  # always along the last axis, which PyTensor 2 gives as the first input
            return self.add("join", None, *(self.step(part) for part in inputs if part.ndim))
        if kind == "CumOp" and op.mode == "add":
            return self.add("cumsum", None, self.step(inputs[0]))
        if kind == "Elemwise":
            return self.add("each", type(op.scalar_op).__name__, *map(self.step, inputs))
        if kind == "DimShuffle":
            return self.add(
                "shuffle", [axis if axis == "x" else int(axis) for axis in op.new_order], self.step(inputs[0])
            )
        if kind in ("Sum", "Max"):
            axes = range(inputs[0].ndim) if op.axis is None else op.axis
            return self.add(kind.lower(), [int(axis) for axis in axes], self.step(inputs[0]))
        if kind in ("Shape", "Reshape", "MakeVector", "MakeSlice", "Alloc"):
            return self.add(kind.lower(), None, *map(self.step, inputs))
        if kind == "Shape_i":
            return self.add("get", None, self.add("shape", None, self.step(inputs[0])), self._index(int(op.i)))
        raise Unsupported(str(op))

    def _indices(self, op: Any, given: Any) -> list[int]:
        from pytensor.tensor.subtensor import indices_from_subtensor

        # PyTensor 2 gives an advanced index whole, slices and all; PyTensor 3 gives a pattern to fill in.
        indices = indices_from_subtensor(given, op.idx_list) if hasattr(op, "idx_list") else given
        return [self._index(index) for index in indices]

    def _index(self, index: Any) -> int:
        if isinstance(index, slice):
            return self.add("makeslice", None, *map(self._index, (index.start, index.stop, index.step)))
        return self.add("constant", index) if index is None or isinstance(index, int) else self.step(index)
