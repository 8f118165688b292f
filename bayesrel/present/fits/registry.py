"""Which presenter each kind of fit has. A new kind needs a subclass of `FitPresenter`, and a line here."""

from __future__ import annotations

from bayesrel import later
from bayesrel.inference.fit import Fit
from bayesrel.present.fits.base import FitPresenter

PRESENTERS = {
    "ScreeningFit": "present.fits.screening:ScreeningPresenter",
    "RiskSetFit": "present.fits.risk_set:RiskSetPresenter",
    "DegradationFit": "present.fits.degradation:DegradationPresenter",
    "LifeFit": "present.fits.life:LifePresenter",
}


def presenter_class(fit_class: type[Fit]) -> type[FitPresenter]:
    """The presenter of this class of fit, or of its nearest parent that has one."""
    if (found := later.for_class(PRESENTERS, fit_class)) is None:
        raise TypeError(f"No presenter is registered for {fit_class.__name__}.")
    return found


def fit_presenter(fit: Fit) -> FitPresenter:
    return presenter_class(type(fit))(fit)
