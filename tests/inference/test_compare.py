"""Leave-one-unit-out comparison, and ArviZ on a fit."""

import warnings

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import bayesrel as br
from bayesrel.inference.stacks import inference_data
from tests.helpers import MECHANISMS, PACKS, life_design, quietly, screen_design

K = 8.617333262e-5


def arviz_loo(fit, log_likelihood):
    """`log_likelihood` is (draw, unit), written out here with a column for every unit."""
    units = xr.Dataset({"unit": (("chain", "draw", "n"), log_likelihood.reshape(4, 1000, -1))})
    found = az.loo(inference_data({"posterior": fit.posterior, "log_likelihood": units}), reff=1.0)
    if az.__version__.startswith("0."):  # its variance divides by n, and the later one by n - 1
        n = log_likelihood.shape[1]
        return [found["elpd_loo"], found["se"] * np.sqrt(n / (n - 1)), found["p_loo"]]
    return [found.elpd, found.se, found.p]


def test_life_data_match_arviz_uncollapsed(motorettes_fit):
    fit = motorettes_fit
    rows = fit.data.rows.loc[fit.data.rows.index.repeat(fit.data.rows["count"])]
    v = {name: value[:, None] for name, value in fit.values.items()}
    x = (1 / (rows["temp_c"].to_numpy() + 273.15) - 1 / 403.15) / K
    life, time = stats.weibull_min(v["shape"], scale=np.exp(v["intercept"] + v["Ea"] * x)), rows["lower"].to_numpy()
    expected = arviz_loo(fit, np.where(np.isfinite(rows["upper"]), life.logpdf(time), life.logsf(time)))
    other = br.Arrhenius(use_temp_c=130, distribution="lognormal").fit(fit.data, seed=1)
    table = quietly(br.compare, {"weibull": fit, "lognormal": other})
    assert table.loc["weibull", ["elpd_loo", "se", "p_loo"]].tolist() == pytest.approx(expected, rel=1e-3)


def test_screening_data_match_arviz_uncollapsed(packs_fit):
    sections, failures = packs_fit.data.sections, packs_fit.data.failures
    v = {name: value[:, None] for name, value in packs_fit.values.items()}
    x = 1e8 * (1 / 298.15 - 1 / (sections["temp_c"].to_numpy() + 273.15)) ** 2
    rate = np.exp(v["level"] + v["stress_effect"] * x - v["decay"] * np.append(0, sections["end_hours"][:-1]))
    whole = rate * sections["dwell_hours"].to_numpy() ** v["shape"]
    k, t = (np.repeat(failures[name].to_numpy(), failures["count"]) for name in ("section", "hours"))
    before = (np.cumsum(whole, axis=1) - whole)[:, k - 1]
    failed = np.log(rate[:, k - 1] * v["shape"] * t ** (v["shape"] - 1)) - rate[:, k - 1] * t ** v["shape"] - before
    expected = arviz_loo(packs_fit, np.hstack([failed, np.tile(-whole.sum(axis=1, keepdims=True), 683)]))
    other = br.SectionalWeibull(stress="hot_cold").fit(packs_fit.data, seed=1)
    table = br.compare({"squared": packs_fit, "hot_cold": other})
    assert table.loc["squared", ["elpd_loo", "se", "p_loo"]].tolist() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("true", "wrong", "design", "values"),
    [
        (br.SectionalWeibull(), br.SectionalWeibull(exposure="section"), screen_design(3000), PACKS),
        (
            br.Lifetime(),
            br.Lifetime(distribution="lognormal"),
            life_design([55], 300, 1e6),
            {"intercept": 8, "sigma": 1},
        ),
        (
            br.MixedArrhenius(use_temp_c=55),
            br.Arrhenius(use_temp_c=55),
            life_design((-40, 0, 100, 150), 30, 8000),
            MECHANISMS,
        ),
        (br.RiskSet(), br.Lifetime(), life_design([55], 2000, 500), {"q": 0.03, "intercept": 3.4, "sigma": 1.2}),
    ],
    ids=["exposure", "distribution", "mechanisms", "risk set"],
)
def test_the_true_model_wins(true, wrong, design, values):
    data = true.simulate(design, values, 1)
    fits = {"wrong": quietly(wrong.fit, data, seed=1), "true": quietly(true.fit, data, seed=1)}
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", br.ConvergenceWarning)
        table = br.compare(fits)
    # One influential failure can have a Pareto k near the limit, and must then be both counted and raised.
    assert sum(w.category is br.ConvergenceWarning for w in raised) == (table["unreliable"] > 0).sum()
    assert table["unreliable"].max() <= 1
    assert list(table.index) == ["true", "wrong"]
    assert table.loc["wrong", "elpd_diff"] > max(4, 2 * table.loc["wrong", "dse"])


def test_other_observations_are_refused(packs_fit, motorettes_fit):
    with pytest.raises(br.DataError, match="not the same observations"):
        br.compare(packs_fit, br.SectionalPoisson().fit(packs_fit.data, seed=1))
    fewer = motorettes_fit.model.fit(pd.DataFrame(motorettes_fit.data.to_frame()[1:]), seed=1)
    hotter = motorettes_fit.data.to_frame().eval("temp_c = temp_c + 10")
    for other in (fewer, motorettes_fit.model.fit(hotter, seed=1), packs_fit):
        with pytest.raises(br.DataError, match="different data"):
            br.compare(motorettes_fit, other)


def test_arviz_takes_a_fit_and_cannot_leave_out_rows(mechanisms_fit):
    idata, names = mechanisms_fit.idata, ["Ea", "shape"]
    assert len(az.summary(idata, var_names=names)) == 4
    az.plot_trace(idata, var_names=names)
    az.plot_pair(idata, var_names=names)
    assert len(plt.get_fignums()) >= 2
    plt.close("all")
    with pytest.raises(TypeError, match="log.likelihood"):
        az.loo(idata)
