"""Which kind of fit each model gives."""

from __future__ import annotations

from bayesrel.inference.fit import Fit
from bayesrel.inference.life_fit import LifeFit, RiskSetFit
from bayesrel.inference.screening_fit import ScreeningFit
from bayesrel.models.base import Model
from bayesrel.models.life import RiskSet


def fit_class(model: Model) -> type[Fit]:
    return ScreeningFit if model.DATA_KIND == "screening" else RiskSetFit if isinstance(model, RiskSet) else LifeFit
