"""Formulas as PyTensor graphs, and the PyMC model that the samplers run."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesrel.errors import DataError
from bayesrel.laws.arrays import Tensor
from bayesrel.models.prior_families import FAMILIES
from bayesrel.models.problem import POTENTIALS, Problem
from bayesrel.models.symbols import Formula, Operation, Step, Symbol

FAR_TAIL = -35.0  # below this score the normal's erfc underflows, and its asymptotic series takes over


def _log_ndtr(z: Tensor) -> Tensor:
    # Each branch sees only arguments that it can take, or its gradient would poison the others.
    near, far = pt.where(z > FAR_TAIL, z, FAR_TAIL), pt.where(z > FAR_TAIL, FAR_TAIL, z)
    tail = pt.erfc(pt.where(z > 0, near, -near) / math.sqrt(2)) / 2
    body = pt.where(z > 0, pt.log1p(-tail), pt.log(pt.where(z > 0, 0.5, tail)))
    r = 1 / (far * far)
    series = -far * far / 2 - pt.log(-far * math.sqrt(2 * math.pi)) + r * (-1 + r * (2.5 - r * 37 / 3))
    return pt.where(z > FAR_TAIL, body, series)


def _logp(x: Tensor, *constants: Tensor, family: str) -> Tensor:
    return pm.logp(getattr(pm, family).dist(**dict(zip(FAMILIES[family].parameters, constants, strict=True))), x)


# By NumPy's names, and built from the operations that `inference.engine` runs at speed.
OPERATIONS: dict[str, Operation] = {
    "add": pt.add,
    "subtract": pt.sub,
    "multiply": pt.mul,
    "divide": pt.true_div,
    "negative": pt.neg,
    "power": pt.pow,
    "square": pt.square,
    "sqrt": pt.sqrt,
    "absolute": pt.abs,
    "exp": pt.exp,
    "expm1": pt.expm1,
    "log": pt.log,
    "log1p": pt.log1p,
    "logaddexp": lambda x, y: x + pt.softplus(y - x),
    "expit": pt.sigmoid,
    "erfc": pt.erfc,
    "ndtr": lambda z: pt.erfc(-z / math.sqrt(2)) / 2,
    "log_ndtr": _log_ndtr,
    "maximum": pt.maximum,
    "minimum": lambda x, y: -pt.maximum(-x, -y),
    "greater": pt.gt,
    "greater_equal": pt.ge,
    "less": pt.lt,
    "less_equal": pt.le,
    "equal": pt.eq,
    "where": pt.where,
    "matmul": lambda vector, matrix: (vector[..., None] * matrix).sum(axis=-2),
    "join": lambda *parts: pt.concatenate(parts, axis=-1),
    "logp": _logp,
}
METHODS = ("index", "sum", "max", "cumsum")  # which a PyTensor variable has, like an array


def _apply(step: Step, *arguments: Tensor) -> Tensor:
    if step.name in METHODS:
        return step.function(*arguments, **step.settings)
    if step.name not in OPERATIONS:
        raise DataError(f"A model's formula uses {step.name}. It may use only: {', '.join(OPERATIONS)}.")
    return OPERATIONS[step.name](*arguments, **step.settings)


def as_graph(formula: Formula, inputs: Sequence[Tensor], constants: Sequence[Tensor] | None = None) -> list[Tensor]:
    if constants is None:
        constants = [pt.constant(np.array(x), dtype=x.dtype.name) for x in formula.constants]
    return formula.run(inputs, constants, _apply)


def build(problem: Problem, *, named: bool = True) -> pm.Model:
    """One free vector, `coordinates`; the priors and the likelihood as potentials; the rest as deterministics."""
    m = problem.declaration
    with pm.Model(coords=m.coords, check_bounds=False, model=None) as model:
        coordinates = pm.Flat("coordinates", shape=problem.layout.size, initval=problem.starts[0])
        for name, potential in zip(POTENTIALS, as_graph(problem.potentials, [coordinates]), strict=True):
            pm.Potential(name, potential)
        if named:
            symbol = Symbol("coordinates")
            reported = m.reported(problem.layout.values(problem.parameters(symbol)[0]))
            graphs = as_graph(Formula([symbol], list(reported.values())), [coordinates])
            for name, graph in zip(reported, graphs, strict=True):
                pm.Deterministic(name, graph, dims=[dim.name for dim in m.quantities[name].shown_dims] or None)
    return model
