"""The public names, and the direction of imports."""

import subprocess
import sys

import pytest

import bayesrel as br
from tests.helpers import ROOT

# A name may be added here, and never removed.
PUBLIC = """
Arrhenius BathtubArrhenius BayesrelWarning ConvergenceWarning Costs DataError DataWarning EpidemicWarning ExponentialLaw
Distribution Factor Group add_distribution Degradation DegradationData DegradationFit read_degradation LifeTestPlan
plan_life_test Forecast ReturnsData forecast_returns read_returns PlantFit fit_plant
Fit FitFileError HeterogeneityWarning LengthPlan LifeData LifeFit Lifetime MisfitWarning MixedArrhenius Model
NoMaximumError Part Phase PowerLaw Prior PriorWarning Profile RiskSet RiskSetFit SamplingPlan ScreeningData ScreeningFit
SectionalPoisson SectionalWeibull SurpriseWarning arrhenius_factor bathtub_factor compare datasets evsi
exponential_factor fit_many load ort plan_sampling plan_test_length plots power_factor predict_failure_rate
predict_returns prior_sensitivity read_life read_model read_screening update_file
read_products read_parts read_mission read_costs
"""
PLOTS = """
arrhenius equivalent_Ea expected_cost exposure_cost failure_rate fallout operating_characteristic p_optimal
prior_posterior probability profile q_by_batch section_failures time_to_detect
cost_by_temperature field_hazard life_test paths products residuals returns
"""
ORT = """
Assurance Detection Disposition Draws ExpectedCost Line Pipeline Plan Product RoundOutcome
RoundPosterior Schedule SearchResult
Shift Stage Study after_round apportion assurance compare demonstrated_confidence demonstrated_reliability
expected_cost read_study required_lifetimes sample_size search smallest_test time_to_detect
"""


@pytest.mark.parametrize(
    ("module", "names"), [(br, PUBLIC + "__version__"), (br.plots, PLOTS), (br.ort, ORT)], ids=["top", "plots", "ort"]
)
def test_public_names(module, names):
    assert sorted(module.__all__) == sorted(names.split())
    assert all(hasattr(module, name) for name in module.__all__)


def test_the_reference_lists_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in PUBLIC.split() if f"`{name}`" not in page] == []


def test_no_public_name_imports_pymc():
    code = "import sys, bayesrel as br; [getattr(br, name) for name in br.__all__]; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert {"pymc", "pytensor", "arviz", "nutpie"}.isdisjoint(loaded)


def test_the_readers_stay_where_the_first_release_documented_them():
    from bayesrel.data import read

    assert all(
        getattr(read, f"read_{n}") is getattr(br, f"read_{n}") for n in ("products", "parts", "mission", "costs")
    )
