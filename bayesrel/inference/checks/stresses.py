"""Does a prior have a stress acting the wrong way round? Is one left out?"""

from __future__ import annotations

import shlex
from collections.abc import Iterator

from bayesrel.errors import BayesrelWarning, DataWarning, PriorWarning
from bayesrel.inference.fit import Fit
from bayesrel.laws.acceleration import PowerLaw
from bayesrel.models.base import Model
from bayesrel.models.covariates import variable_name

CONVINCED = 0.8  # of a prior, on one side of 0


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
            yield DataWarning(
                f"{header} varies in these data, and the model ignores it. If it is a stress, this is wrong: use {way}."
            )
