"""Which presenter each kind of fit has. A new kind needs a subclass of `FitPresenter`, and a line here."""

from __future__ import annotations

from bayesrel.families.degradation.fit import DegradationFit
from bayesrel.families.life.fit import LifeFit
from bayesrel.families.life.risk_set_fit import RiskSetFit
from bayesrel.families.screening.fit import ScreeningFit
from bayesrel.inference.fit import Fit
from bayesrel.present.fits.base import FitPresenter
from bayesrel.present.fits.degradation import DegradationPresenter
from bayesrel.present.fits.life import LifePresenter
from bayesrel.present.fits.risk_set import RiskSetPresenter
from bayesrel.present.fits.screening import ScreeningPresenter

PRESENTERS: dict[type[Fit], type[FitPresenter]] = {
    ScreeningFit: ScreeningPresenter,
    RiskSetFit: RiskSetPresenter,
    DegradationFit: DegradationPresenter,
    LifeFit: LifePresenter,
}


def presenter_class(fit_class: type[Fit]) -> type[FitPresenter]:
    """The presenter of this class of fit, or of its nearest parent that has one."""
    for parent in fit_class.__mro__:
        if parent in PRESENTERS:
            return PRESENTERS[parent]
    raise TypeError(f"No presenter is registered for {fit_class.__name__}.")


def fit_presenter(fit: Fit) -> FitPresenter:
    return presenter_class(type(fit))(fit)
