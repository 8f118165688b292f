"""The one door from an earlier layer to a later one.

Imports run one way. But a convenience such as `model.fit`, `fit.save` or a `__repr__` needs a module that comes later,
and it reaches that module here, as in `later.store.save(fit, path)`. The module is imported when it is first used.
"""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from pkgutil import resolve_name
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bayesrel.inference import fitting as fitting
    from bayesrel.inference import from_draws as from_draws
    from bayesrel.inference import mle as mle
    from bayesrel.inference import predictive as predictive
    from bayesrel.inference import settings as settings
    from bayesrel.inference import to_arviz as to_arviz
    from bayesrel.inference.samplers import posterior as posterior
    from bayesrel.models import graph as graph
    from bayesrel.models import to_pymc as to_pymc
    from bayesrel.present import notebook as notebook
    from bayesrel.present import ongoing as ongoing
    from bayesrel.present import presenters as presenters
    from bayesrel.present import report as report
    from bayesrel.workflows import borrowing as borrowing
    from bayesrel.workflows import plant_record as plant_record
    from bayesrel.workflows import store as store
    from bayesrel.workflows import updating as updating
    from bayesrel.workflows.plant import plant_fitting as plant_fitting
    from bayesrel.workflows.plant import plant_table as plant_table
    from bayesrel.workflows.plant import pooled as pooled

_PACKAGES = {
    "borrowing": "workflows",
    "fitting": "inference",
    "from_draws": "inference",
    "graph": "models",
    "mle": "inference",
    "posterior": "inference.samplers",
    "predictive": "inference",
    "settings": "inference",
    "to_arviz": "inference",
    "to_pymc": "models",
    "notebook": "present",
    "ongoing": "present",
    "presenters": "present",
    "report": "present",
    "plant_fitting": "workflows.plant",
    "plant_record": "workflows",
    "plant_table": "workflows.plant",
    "pooled": "workflows.plant",
    "store": "workflows",
    "updating": "workflows",
}


def named(path: str) -> Any:
    """Such as "laws.clock:Clock". A registry lists paths, so that a command imports only the entries that it uses."""
    return resolve_name(f"bayesrel.{path}")


def for_class(registry: Mapping[str, str], cls: type) -> Any:
    """The entry for this class or its nearest parent, in a registry by the names of our own classes. Or else None."""
    ours = (parent.__name__ for parent in cls.__mro__ if parent.__module__.startswith("bayesrel."))
    return next((named(registry[name]) for name in ours if name in registry), None)


def __getattr__(name: str) -> ModuleType:
    if name not in _PACKAGES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"bayesrel.{_PACKAGES[name]}.{name}")
