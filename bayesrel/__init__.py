"""Bayesian reliability decisions. Names load when first used, so that the command line starts at once."""

from __future__ import annotations

import importlib
from typing import Any

from bayesrel.version import __version__

_MODULES = ("datasets", "ort", "plots")
_NAMES = {
    "errors": "BayesrelWarning ConvergenceWarning DataError DataWarning EpidemicWarning FitFileError "
    "HeterogeneityWarning MisfitWarning NoMaximumError PriorWarning SurpriseWarning",
    "laws.acceleration": "ExponentialLaw PowerLaw arrhenius_factor bathtub_factor exponential_factor power_factor",
    "data.read": "read_life read_screening",
    "data.life": "LifeData",
    "data.profile": "Profile",
    "data.screening": "ScreeningData",
    "models.priors": "Prior",
    "models.base": "Model",
    "models.sectional": "SectionalPoisson SectionalWeibull",
    "models.life": "Arrhenius BathtubArrhenius Lifetime RiskSet",
    "models.mixed": "MixedArrhenius",
    "families.catalogue": "read_model",
    "inference.fit": "Fit",
    "families.screening.fit": "ScreeningFit",
    "families.life.fit": "LifeFit RiskSetFit",
    "workflows.store": "load",
    "workflows.updating": "update_file",
    "workflows.compare": "compare",
    "decision.costs": "Costs",
    "decision.length": "LengthPlan plan_test_length",
    "decision.sampling": "SamplingPlan plan_sampling",
    "decision.information": "evsi",
    "decision.returns": "predict_returns",
    "decision.parts": "Part Phase predict_failure_rate",
    "workflows.sensitivity": "prior_sensitivity",
    "workflows.many": "fit_many",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = [*_HOMES, *_MODULES, "__version__"]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"bayesrel.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"bayesrel.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'bayesrel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
