"""Does a prior have a stress acting the wrong way round?"""

from __future__ import annotations

from collections.abc import Iterator

from bayesrel.errors import BayesrelWarning, PriorWarning
from bayesrel.inference.fit import Fit
from bayesrel.laws.acceleration import PowerLaw
from bayesrel.models.covariates import variable_name

CONVINCED = 0.8  # of a prior, on one side of 0


def check(fit: Fit, harmful_sign: int) -> Iterator[BayesrelWarning]:
    """`harmful_sign` is that of a coefficient under which more stress brings more failures.

    Handbooks give the exponent of the failure rate, which is minus that of life, so the sign is easily mistaken.
    """
    model = fit.model
    powers = [column for column, law in model.covariates.items() if isinstance(law, PowerLaw)]
    for column in [*getattr(model, "stresses", ()), *powers]:
        parameter = fit.declaration.parameters.get(f"beta_{variable_name(column)}")
        if parameter is None or not model.laws[column].is_numeric:
            continue
        for prior in dict.fromkeys(parameter.priors):
            # The end of the prior that leans most towards harm still does no harm.
            if harmful_sign * prior.quantile(0.5 + harmful_sign * (CONVINCED - 0.5)) < 0:
                acts_on, needed = ("life", "negative") if harmful_sign < 0 else ("the hazard", "positive")
                yield PriorWarning(
                    f"The prior on {parameter.key}, {prior}, makes more {column} prolong life. This coefficient acts "
                    f"on {acts_on}, so a stress that shortens life has a {needed} one. Unless this stress does prolong "
                    "life, change the prior's sign."
                )
