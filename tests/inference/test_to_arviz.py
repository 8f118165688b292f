"""ArviZ's own tools give right answers on `to_arviz`."""

import arviz as az
import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

import bayesrel as br
from tests.helpers import quietly
from tests.zoo import ZOO

OLD = az.__version__.startswith("0.")


def elpd(idata):
    found = az.loo(idata)
    return found.elpd_loo if OLD else found.elpd


@pytest.mark.parametrize("name", ZOO)
def test_units_add_up_to_the_likelihood_and_repeats_resemble_them(name):
    fit = ZOO[name].fit
    idata = fit.to_arviz(draws=25)
    m = fit.declaration
    for seen, process in m.observations:
        by_unit = idata.log_likelihood[seen.variable]
        assert by_unit.shape == (4, 25, seen.data.n_units) == idata.posterior_predictive[seen.variable].shape
        if not getattr(fit.model, "poisson", False):
            whole = seen.log_likelihood(m.at(process, {k: v[:1] for k, v in fit.values.items()}), None).log_likelihood
            assert float(by_unit[0, 0].sum()) == pytest.approx(whole.item(), rel=1e-6)
    if "failed" in idata.observed_data:
        assert int(idata.observed_data["failed"].sum()) == fit.data.n_failures
    for outcome in {"failed", "time", "returned", "last_value"} & set(idata.observed_data):
        sums = idata.posterior_predictive[outcome].sum(idata.observed_data[outcome].dims)
        assert sums.min() <= idata.observed_data[outcome].sum() <= sums.max()


def test_each_unit_has_its_own_likelihood(motorettes_fit):
    idata, rows = motorettes_fit.to_arviz(), motorettes_fit.data.rows
    draw, seen = motorettes_fit.posterior.isel(chain=1, draw=7), idata.observed_data
    kelvin = np.repeat(rows["temp_c"], rows["count"]).to_numpy() + 273.15
    scale = float(draw["scale"]) * np.exp(float(draw["Ea"]) * (1 / kelvin - 1 / 403.15) / 8.617333262e-5)
    law = stats.weibull_min(float(draw["shape"]), scale=scale)
    expected = np.where(seen["failed"], law.logpdf(seen["time"]), law.logsf(seen["time"]))
    assert idata.log_likelihood["time"][1, 7].values == pytest.approx(expected)
    assert float(idata.log_prior["Ea"][1, 7]) == pytest.approx(stats.norm(0.7, 0.5).logpdf(float(draw["Ea"])))


def test_loo_and_compare_agree_with_ours(packs_fit):
    fits = {
        "squared": packs_fit,
        "arrhenius": quietly(br.SectionalWeibull(stress="arrhenius").fit, packs_fit.data, seed=1),
    }
    ours, idatas = br.compare(fits), {name: fit.to_arviz() for name, fit in fits.items()}
    assert [elpd(idatas[name]) for name in ours.index] == pytest.approx(ours["elpd_loo"].tolist(), abs=0.05)
    assert az.compare(idatas).index.tolist() == ours.index.tolist()


def test_predictive_plots_and_prior_sensitivity(motorettes_fit):
    def prior_sensitivity(fit):
        if OLD:
            return float(az.psens(fit.to_arviz(), component="prior")["Ea"])
        return float(az.psense(fit.to_arviz(), group="prior", var_names=["Ea"])["Ea"])

    idata = motorettes_fit.to_arviz()
    if OLD:
        az.plot_ppc(idata, var_names="time", num_pp_samples=10, random_seed=1)
    else:
        az.plot_ppc_dist(idata, var_names=["time"], num_samples=10, kind="ecdf", backend="matplotlib")
    assert len(pyplot.gcf().axes[0].lines) > 10
    pyplot.close("all")
    pulled = quietly(
        motorettes_fit.model.with_priors({"Ea": br.Prior.between(0.4, 0.6)}).fit, motorettes_fit.data, seed=1
    )
    assert prior_sensitivity(motorettes_fit) < 0.1 < prior_sensitivity(pulled)


def test_large_data_are_refused_with_the_way_out():
    data = ZOO["risk-set"].data()
    fit = quietly(br.RiskSet().fit, data.rows.assign(count=data.rows["count"] * 10).drop(columns="mode"), seed=1)
    with pytest.raises(br.DataError, match=r"20,000 units by 4,000 draws.*bayesrel.compare\(\)"):
        fit.to_arviz()
