"""The PyMC model of a problem."""

from __future__ import annotations

import math

import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from bayesrel.laws.arrays import Ops, Tensor
from bayesrel.models.prior_families import FAMILIES
from bayesrel.models.problem import Problem


class GraphOps(Ops):
    """Built from the operations that `inference.engine` runs at speed."""

    lib = pt

    def softplus(self, x: Tensor) -> Tensor:
        return pt.softplus(x)

    def sigmoid(self, x: Tensor) -> Tensor:
        return pt.sigmoid(x)

    def log_ndtr(self, z: Tensor) -> Tensor:
        # Each branch sees only arguments that it can take, or its gradient would poison the others.
        near, far = pt.where(z > -35, z, -35.0), pt.where(z > -35, -35.0, z)
        tail = pt.erfc(pt.where(z > 0, near, -near) / math.sqrt(2)) / 2
        body = pt.where(z > 0, pt.log1p(-tail), pt.log(pt.where(z > 0, 0.5, tail)))
        r = 1 / (far * far)
        series = -far * far / 2 - pt.log(-far * math.sqrt(2 * math.pi)) + r * (-1 + r * (2.5 - r * 37 / 3))
        return pt.where(z > -35, body, series)

    def peak(self, x: Tensor) -> Tensor:
        return disconnected_grad(x).max(axis=-1)

    def put(self, x: Tensor, index: Tensor, values: Tensor) -> Tensor:
        return pt.set_subtensor(x[index], values)

    def dot(self, matrix: Tensor, vectors: Tensor) -> Tensor:
        return (vectors[..., None, :] * matrix).sum(axis=-1)


GRAPH = GraphOps()


def build(problem: Problem, *, named: bool = True) -> pm.Model:
    """One free vector, `coordinates`; the priors and the likelihood as potentials; the rest as deterministics."""
    layout = problem.layout
    with pm.Model(coords=problem.coords, check_bounds=False, model=None) as model:
        d = {name: pm.Data(f"data_{name}", value) for name, value in problem.arrays.items()}
        coordinates = pm.Flat("coordinates", shape=layout.size, initval=problem.starts[0])
        theta, log_jacobian = problem.parameters(coordinates, d, GRAPH)
        log_prior = log_jacobian
        for family in layout.families:
            dist = getattr(pm, family).dist(**{name: d[f"{family}_{name}"] for name in FAMILIES[family].parameters})
            log_prior += pm.logp(dist, theta[d[f"{family}_at"]]).sum()
        pm.Potential("log_prior", log_prior)
        pm.Potential("log_likelihood", problem.log_likelihood(theta, d, GRAPH))
        if named:
            for name, (dims, value) in problem.named(theta, d, GRAPH).items():
                pm.Deterministic(name, value, dims=dims or None)
    return model
