import os

import pytest

import bayesrel as br
from tests.helpers import MECHANISMS, SHARED, life_design

os.environ["MPLBACKEND"] = "agg"


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """One empty cache for all the workers of a run. Set BAYESREL_TEST_CACHE to keep one between runs."""
    base = tmp_path_factory.getbasetemp()
    run = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    os.environ["BAYESREL_CACHE"] = os.environ.get("BAYESREL_TEST_CACHE") or str(run / "cache")


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the outside data are not in a shared folder beside the project")
    return SHARED


@pytest.fixture(scope="session")
def example_costs():
    return br.Costs(setup=5, per_hour=2, repair=100, warranty=1500)


@pytest.fixture(scope="session")
def packs_fit():
    return br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)


@pytest.fixture(scope="session")
def motorettes_fit():
    return br.Arrhenius(use_temp_c=130).fit(br.datasets.motorettes(), seed=1)


@pytest.fixture(scope="session")
def mechanisms_fit():
    names = ["hot carrier", "electromigration"]
    model = br.MixedArrhenius(use_temp_c=55, mechanisms=names)
    return model.fit(model.simulate(life_design((-40, 0, 100, 150), 30, 8000, modes=names), MECHANISMS, 1), seed=1)


@pytest.fixture(scope="session")
def risk_set_fit():
    design = life_design([55], 3000, 1000).to_frame().drop(columns="temp_c")
    data = br.RiskSet().simulate(design, {"q": 0.02, "intercept": 3.4, "sigma": 1.5}, 1)
    return br.RiskSet().fit(data, seed=1)
