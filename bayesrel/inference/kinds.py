"""Which kind of fit each model gives."""

from __future__ import annotations

from bayesrel.families.life.fit import LifeFit, RiskSetFit
from bayesrel.families.screening.fit import ScreeningFit
from bayesrel.inference.fit import Fit
from bayesrel.models.base import Model
from bayesrel.models.life import RiskSet


def fit_class(model: Model) -> type[Fit]:
    return ScreeningFit if model.DATA_KIND == "screening" else RiskSetFit if isinstance(model, RiskSet) else LifeFit
