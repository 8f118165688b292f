"""Whether a product's plan rests on its data, and so may be ranked among others."""

from __future__ import annotations

from bayesrel.errors import ConvergenceWarning, PriorWarning
from bayesrel.inference.checks.counts import LEVEL
from bayesrel.inference.fit import Fit

# A saved fit keeps only the class and words of a warning. Every PriorWarning counts but those about these stakes, so
# that a new or reworded one errs on the safe side. A few batches or groups never settle their spread, and a screen's
# plan is for the profile that was run, whatever Ea is.
HARMLESS = ("may differ.", "decides Ea.")


def why_unranked(fit: Fit) -> str:
    """The gravest reason, or "" where there is none."""
    if fit.epidemic:
        return "the hazard may not fall with age"
    if fit.data.HAS_FAILURES and not fit.data.n_failures:
        return "no unit failed, so a plan would rest on the priors"
    if any(isinstance(warning, ConvergenceWarning) for warning in fit.warnings):
        return "the sampler did not converge"
    on_priors = (str(warning) for warning in fit.warnings if isinstance(warning, PriorWarning))
    if any(not any(stake in message for stake in HARMLESS) for message in on_priors):
        return "a plan would rest on the priors more than on the data"
    if fit.checks.get("p_exponential_decay", 1) < LEVEL:
        return "the hazard falls more slowly than the model allows, so a plan would stop too soon"
    return ""
