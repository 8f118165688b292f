"""Does a prior have a stress acting the wrong way round? Is one left out, or a name taken for one?"""

from __future__ import annotations

import shlex
from collections.abc import Iterator

import numpy as np
from pandas.api.types import is_numeric_dtype

from bayesrel.data.base import Data
from bayesrel.errors import BayesrelWarning, DataWarning, PriorWarning
from bayesrel.inference.fit import Fit
from bayesrel.laws.acceleration import PowerLaw
from bayesrel.models.base import Model
from bayesrel.models.covariates import Unstated, variable_name

CONVINCED = 0.8  # of a prior, on one side of 0
MOST_CODES = 12


def stress_columns(model: Model) -> list[str]:
    """Those given as stresses, and any other under a power law. Of other covariates no direction is expected."""
    powers = [column for column, law in model.covariates.items() if isinstance(law, PowerLaw)]
    return [column for column in [*getattr(model, "stresses", ()), *powers] if model.laws[column].is_numeric]


def check(fit: Fit) -> Iterator[BayesrelWarning]:
    """Handbooks give the exponent of the failure rate, which is minus that of life, so the sign is easily mistaken."""
    harmful_sign = fit.HARMFUL_SIGN
    for column in stress_columns(fit.model):
        parameter = fit.declaration.parameters[f"beta_{variable_name(column)}"]
        for prior in dict.fromkeys(parameter.priors):
            # The end of the prior that leans most towards harm still does no harm.
            if harmful_sign * prior.quantile(0.5 + harmful_sign * (CONVINCED - 0.5)) < 0:
                acts_on, needed = ("life", "negative") if harmful_sign < 0 else ("the hazard", "positive")
                yield PriorWarning(
                    f"The prior on {parameter.key}, {prior}, makes more {column} prolong life. This coefficient acts "
                    f"on {acts_on}, so a stress that shortens life has a {needed} one. Unless this stress does prolong "
                    "life, change the prior's sign."
                )


def ignored(fit: Fit) -> Iterator[BayesrelWarning]:
    for name in fit.data.stresses:
        if name not in (*fit.model.use_conditions, *fit.model.laws) and fit.data.varies(name):
            header = name if name == "temp_c" else fit.data.headers.get(name, name)
            law = f"stresses={{{header!r}: PowerLaw(use=...)}} (--stress {shlex.quote(f'{header}=power:USE')})"
            way = "use_temp_c= (--use-temp), in an Arrhenius model or RiskSet" if name == "temp_c" else law
            codes = "" if name == "temp_c" else f" If its numbers name kinds of unit, use {_as_factor(header)}."
            yield DataWarning(
                f"{header} varies in these data, and the model ignores it. If it is a stress, this is wrong: use {way}."
                + codes
            )


def taken_as_numbers(model: Model, data: Data) -> Iterator[BayesrelWarning]:
    """Lines 1, 2 and 3 under a bare name get a slope, which puts line 2 half way between the others."""
    for column, law in model.laws.items():
        if isinstance(law, Unstated) and is_numeric_dtype(values := data.covariate(column)):
            codes = np.unique(values)
            if 2 < len(codes) <= MOST_CODES and (codes % 1 == 0).all() and np.ptp(codes) < 2 * len(codes):
                yield DataWarning(
                    f"{column} was taken as a quantity, with the same effect for each step from {codes[0]:g} to "
                    f"{codes[-1]:g}. If its numbers are only names, use {_as_factor(column)}; if not, state its law."
                )


def _as_factor(column: str) -> str:
    return f"covariates={{{column!r}: Factor()}} (--covariate {shlex.quote(f'{column}=factor')})"
