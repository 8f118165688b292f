"""The entry point for showing any result. Each `__repr__` and `_repr_html_` comes here through `bayesrel.later`.

A new kind of result needs a class that meets `Presenter`, and a line here. A new kind of fit has its line in
`fits/registry.py`, since plans, plots and reports ask more of a fit's presenter.
"""

from __future__ import annotations

from bayesrel import later
from bayesrel.present.base import Presenter
from bayesrel.present.text import with_warnings

PRESENTERS = {
    "Fit": "present.fits.registry:fit_presenter",
    "LengthPlan": "present.decisions.length:LengthPresenter",
    "SamplingPlan": "present.decisions.sampling:SamplingPresenter",
    "Forecast": "present.decisions.forecast:ForecastPresenter",
    "LifeTestPlan": "present.decisions.life_test:LifeTestPresenter",
    "Returns": "present.decisions.returns:ReturnsPresenter",
    "PlantFit": "present.plant:PlantPresenter",
}


def presenter(result: object) -> Presenter:
    if (make := later.for_class(PRESENTERS, type(result))) is None:
        raise TypeError(f"No presenter is registered for {type(result).__name__}.")
    return make(result)


def as_text(result: object) -> str:
    """A result and its warnings, for a terminal."""
    shown = presenter(result)
    return with_warnings(shown.text(), shown.warnings)


def as_html(result: object) -> str:
    """A result and its warnings, for a notebook."""
    return presenter(result).html()
