"""Matplotlib plots. Each takes `ax=` and returns the Axes. Bands are 90% equal-tailed intervals."""

from bayesrel.present.plots.burn_in import cost_by_temperature, field_hazard
from bayesrel.present.plots.decision import expected_cost, p_optimal, q_by_batch
from bayesrel.present.plots.degradation import paths, residuals
from bayesrel.present.plots.life_test import life_test
from bayesrel.present.plots.ongoing import exposure_cost, operating_characteristic, time_to_detect
from bayesrel.present.plots.paper import probability
from bayesrel.present.plots.plant import products
from bayesrel.present.plots.priors import prior_posterior
from bayesrel.present.plots.returns import returns
from bayesrel.present.plots.screening import fallout, profile, section_failures
from bayesrel.present.plots.temperature import arrhenius, equivalent_Ea, failure_rate

__all__ = [
    "arrhenius",
    "cost_by_temperature",
    "equivalent_Ea",
    "expected_cost",
    "exposure_cost",
    "failure_rate",
    "fallout",
    "field_hazard",
    "life_test",
    "operating_characteristic",
    "p_optimal",
    "paths",
    "prior_posterior",
    "probability",
    "products",
    "profile",
    "q_by_batch",
    "residuals",
    "returns",
    "section_failures",
    "time_to_detect",
]
