"""The entry point for showing any result. Each `__repr__` and `_repr_html_` comes here through `bayesrel.later`.

A new kind of result needs a class that meets `Presenter`, and a line here. A new kind of fit has its line in
`fits/registry.py`, since plans, plots and reports ask more of a fit's presenter.
"""

from __future__ import annotations

from functools import singledispatch

from bayesrel.decision.forecast import Forecast
from bayesrel.decision.length import LengthPlan
from bayesrel.decision.life_test.plan import LifeTestPlan
from bayesrel.decision.returns import Returns
from bayesrel.decision.sampling import SamplingPlan
from bayesrel.inference.fit import Fit
from bayesrel.present.base import Presenter
from bayesrel.present.decisions.forecast import ForecastPresenter
from bayesrel.present.decisions.length import LengthPresenter
from bayesrel.present.decisions.life_test import LifeTestPresenter
from bayesrel.present.decisions.returns import ReturnsPresenter
from bayesrel.present.decisions.sampling import SamplingPresenter
from bayesrel.present.fits.registry import fit_presenter
from bayesrel.present.plant import PlantPresenter
from bayesrel.present.text import with_warnings
from bayesrel.workflows.plant_result import PlantFit


@singledispatch
def presenter(result: object) -> Presenter:
    raise TypeError(f"No presenter is registered for {type(result).__name__}.")


presenter.register(Fit, fit_presenter)
presenter.register(LengthPlan, LengthPresenter)
presenter.register(SamplingPlan, SamplingPresenter)
presenter.register(Forecast, ForecastPresenter)
presenter.register(LifeTestPlan, LifeTestPresenter)
presenter.register(PlantFit, PlantPresenter)
presenter.register(Returns, ReturnsPresenter)


def as_text(result: object) -> str:
    """A result and its warnings, for a terminal."""
    shown = presenter(result)
    return with_warnings(shown.text(), shown.warnings)


def as_html(result: object) -> str:
    """A result and its warnings, for a notebook."""
    return presenter(result).html()
