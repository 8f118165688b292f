"""A declaration as a PyMC user would write it: named random variables, dims, observed variables and deterministics."""

from __future__ import annotations

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesrel.errors import DataWarning, emit
from bayesrel.laws.arrays import Tensor
from bayesrel.models.collapse import RESOLUTIONS
from bayesrel.models.declaration import Declaration
from bayesrel.models.graph import as_graph
from bayesrel.models.observations import Custom, Observation, Standard
from bayesrel.models.parameters import Parameter, Quantity, with_label
from bayesrel.models.priors import Domain, Prior
from bayesrel.models.symbols import Formula, Symbol, substitute

Known = dict[Symbol, Tensor]  # each named symbol so far, as a PyTensor variable
FINE_PANELS = RESOLUTIONS[-2]


def to_pymc(m: Declaration) -> pm.Model:
    with pm.Model(coords=m.coords, model=None) as model:
        known: Known = {}
        for parameter in m.parameters.values():
            known[parameter.symbol] = parameter.unshown(_parameter(model, parameter))
        for name, quantity in m.quantities.items():
            if name not in m.parameters:
                (value,) = _graphs([quantity.shown(quantity.symbol)], known)
                variable = pm.Deterministic(name, value, dims=_dims(quantity))
                if quantity.latent:
                    known[quantity.symbol] = quantity.unshown(variable)
        for observation, process in m.observations:
            _observe(model, m, observation, process, known)
    return model


def _graphs(outputs: list[Tensor], known: Known) -> list[Tensor]:
    return as_graph(Formula(list(known), outputs), list(known.values()))


def _dims(quantity: Quantity) -> list[str] | None:
    return [dim.name for dim in quantity.shown_dims] or None


def _parameter(model: pm.Model, parameter: Parameter) -> Tensor:
    name, priors, dims = parameter.name, parameter.priors, _dims(parameter)
    shape = [len(dim) for dim in parameter.shown_dims]
    if (fixed := parameter.fixed_value) is not None:
        value = pt.as_tensor_variable(np.asarray(fixed, dtype=float))
        return value if parameter.hidden else pm.Deterministic(name, value, dims=dims)
    model.add_coords({dim.name: dim.labels for dim in parameter.shown_dims})
    if parameter.is_simplex:
        return pm.Dirichlet(name, a=np.array(priors[0].kwargs["a"]), dims=dims)
    if len(set(priors)) == 1:
        variable = _random(name, priors[0], parameter.support, dims=dims)
        return pt.specify_shape(variable, shape) if shape else variable
    elements = [
        np.float64(prior.kwargs["value"]) if prior.is_fixed else _random(with_label(name, at), prior, parameter.support)
        for prior, at in zip(priors, parameter.elements, strict=True)
    ]
    return pm.Deterministic(name, pt.stack(elements).reshape(shape), dims=dims)


def _random(name: str, prior: Prior, support: Domain, **options: Any) -> Tensor:
    family, kwargs = getattr(pm, prior.dist), prior.kwargs
    low, high = max(prior.support[0], support[0]), min(prior.support[1], support[1])
    if (low, high) == prior.support:
        return family(name, **kwargs, **options)
    bounds = {side: at for side, at in (("lower", low), ("upper", high)) if np.isfinite(at)}
    if prior.dist in ("Normal", "TruncatedNormal"):
        return pm.TruncatedNormal(name, **(kwargs | bounds), **options)
    return pm.Truncated(name, family.dist(**kwargs), **bounds, **options)


def _observe(model: pm.Model, m: Declaration, observation: Observation, process: Any, known: Known) -> None:
    variables = observation.variables(process)
    if variables is None:
        total = observation.log_likelihood(process, FINE_PANELS).log_likelihood
        pm.Potential(f"{observation.attachment or 'data'}_log_likelihood", _graphs([total], known)[0])
        message = (
            f"{observation.data.source} has too many units for an observed variable, so its likelihood is a Potential. "
            "pm.sample works, but predictive sampling and pm.compute_log_likelihood leave these data out."
        )
        emit([DataWarning(message)])
    for variable in variables or ():
        model.add_coords(variable.coords)
        if isinstance(variable, Standard):
            arguments = {
                name: _graphs([value], known)[0] if isinstance(value, Symbol) else value
                for name, value in variable.arguments.items()
            }
            family = getattr(pm, variable.distribution)
            family(variable.name, **arguments, observed=variable.value, dims=list(variable.coords))
        else:
            _custom(variable, m, process, known)


def _custom(variable: Custom, m: Declaration, process: Any, known: Known) -> None:
    """Its parameters are all that the density needs, and last each element's position, which sets its shape."""
    value = Symbol(variable.name)
    log_density = variable.log_density(process, value)
    needed = Formula([value, *known], [log_density]).used_inputs[1:]
    formula = Formula([value, *needed], [log_density])
    shapes = {
        quantity.symbol: quantity.shape for quantity in m.quantities.values() if isinstance(quantity.symbol, Symbol)
    }
    # What the density does not need cannot change a draw either, but the process must be whole.
    idle = {symbol: np.ones((1, *shapes[symbol])) for symbol in known if symbol not in needed}

    def logp(observed: Tensor, *parameters: Tensor) -> Tensor:
        # PyMC may have put axes in front of each, to broadcast them against the positions.
        own = [x[(0,) * (x.ndim - len(shapes[symbol]))] for symbol, x in zip(needed, parameters, strict=False)]
        return as_graph(formula, [observed, *own])[0]

    def random(*parameters: Any, rng: np.random.Generator, size: Any = None) -> Any:
        given = {s: np.reshape(x, (-1, *shapes[s]))[:1] for s, x in zip(needed, parameters, strict=False)}
        return variable.draw(substitute(process, idle | given), rng)

    axes = [",".join(f"n{k}_{axis}" for axis in range(len(shapes[symbol]))) for k, symbol in enumerate(needed)]
    pm.CustomDist(
        variable.name,
        *(known[symbol] for symbol in needed),
        np.arange(len(variable.value)),
        logp=logp,
        random=random,
        signature="".join(f"({own})," for own in axes) + "()->()",
        observed=variable.value,
        dims=list(variable.coords),
    )
