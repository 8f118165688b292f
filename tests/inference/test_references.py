"""Posteriors from a million importance draws, and maximum-likelihood fits from R."""

import math

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel.inference.quantities import scalars
from tests.data.published import READ
from tests.helpers import CASES, data_file, quietly, reference

POSTERIORS, MLE = reference("posteriors"), reference("mle")
USE = {"motorettes": 130, "devicea": 10, "devicec": 80, "icdevice2": 100, "tantalum": 45, "zelencap": 150}
USE["cold-speeds-failure"] = 25
VOLTS = {"tantalum": 35, "zelencap": 200}


def fit_entry(entry, seed):
    model = getattr(br, entry["model"])(**entry["settings"], priors=entry["priors"])
    path = data_file(entry["file"])
    source = pd.read_csv(path).drop(columns=entry["drop_columns"]) if "drop_columns" in entry else path
    return quietly(model.fit, source, seed=seed)


def assert_matches(fit, entry):
    """The share of draws below each quantile, within 4.5 standard errors and the reference's four digits."""
    draws, summary = scalars(fit.posterior), fit.summary()
    for name, truth in entry["posterior"].items():
        for key, p in (("q05", 0.05), ("q50", 0.5), ("q95", 0.95)):
            rounding = 10.0 ** (math.floor(math.log10(abs(truth[key]))) - 3) / 2
            error = 4.5 * math.sqrt(p * (1 - p) / summary.loc[name, ["ess_bulk", "ess_tail"]].min())
            assert np.mean(draws[name] < truth[key] - rounding) < p + error, (name, key)
            assert np.mean(draws[name] < truth[key] + rounding) > p - error, (name, key)
    assert fit.divergences == 0


def published(name, distribution="weibull"):
    data = quietly(br.read_life, data_file(f"data/{name}.csv"), **READ.get(f"{name}.csv", {}))
    if name not in USE:
        return br.Lifetime(distribution=distribution), data
    stresses = {"volts": br.PowerLaw(use=VOLTS[name])} if name in VOLTS else {}
    return br.Arrhenius(use_temp_c=USE[name], distribution=distribution, stresses=stresses), data


@pytest.mark.parametrize("entry", POSTERIORS, ids=lambda entry: f"{entry['file']}-{entry['model']}")
def test_posterior(entry):
    assert_matches(fit_entry(entry, 1), entry)


@pytest.mark.parametrize("entry", POSTERIORS[-2:], ids=["unlabelled", "labelled"])
def test_two_mechanisms_from_ten_seeds(entry):
    for seed in range(2, 12):
        assert_matches(fit_entry(entry, seed), entry)


def test_circuit_packs_sample_well(packs_fit):
    q = packs_fit.summary().loc["q"]
    assert q["ess_bulk"] >= 2500
    assert (packs_fit.divergences, packs_fit.warnings) == (0, ())
    assert q["median"] == pytest.approx(0.0489, abs=0.001)


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize("name", list(USE)[:-1])
def test_published_sets_sample_well(name, distribution):
    model, data = published(name, distribution)
    fit = quietly(model.fit, data, seed=1)
    assert fit.divergences == 0
    assert fit.summary().loc["Ea", "ess_bulk"] >= 1500


@pytest.mark.parametrize("name", ["cirpack6", "lfptrun100", "bearingcage", "lfp1370"])
def test_truncated_and_sparse_sets_sample_well(name):
    model, data = published(name)
    assert quietly(model.fit, data, seed=1).summary().loc["sigma", "ess_bulk"] >= 1000


def assert_estimates(table, truth, label=""):
    for name, value in truth.items():
        if name != "loglik":
            assert table.loc[name + label, "estimate"] == pytest.approx(value, rel=2e-5), name


@pytest.mark.parametrize("key", [key for key in MLE if not key.startswith("deviceg")])
def test_maximum_likelihood(key):
    name, kind, *exposure = key.split("/")
    if exposure:
        model = (br.SectionalWeibull if kind == "weibull" else br.SectionalPoisson)(exposure=exposure[0])
        data = br.datasets.circuit_packs()
    else:
        model, data = published(name, kind)
    table = quietly(model.mle, data)
    assert_estimates(table, MLE[key])
    if "loglik" in MLE[key]:
        assert table.attrs["loglik"] == pytest.approx(MLE[key]["loglik"], abs=1e-3)


def test_recorded_modes_at_one_condition_are_plain_competing_risks():
    table = quietly(br.MixedArrhenius().mle, data_file("data/deviceg.csv"))
    truths = {mode: MLE[f"deviceg/weibull/{mode}"] for mode in ("Surge", "Wearout")}
    for mode, truth in truths.items():
        assert_estimates(table, truth, f"[{mode}]")
    assert table.attrs["loglik"] == pytest.approx(sum(truth["loglik"] for truth in truths.values()), abs=1e-3)


def test_risk_set_maximum():
    found = quietly(br.RiskSet().mle, data_file("data/lfp1370.csv"))["estimate"]
    assert found[["q", "intercept", "sigma"]].tolist() == pytest.approx([0.006744, 3.3452, 2.0162], rel=1e-4)


def test_exponential_estimate_and_error_have_a_closed_form():
    data = pd.DataFrame({"hours": [10, 40, 70, 100], "event": [1, 1, 1, 0], "count": [1, 1, 2, 6]})
    found = br.Lifetime(distribution="exponential").mle(data).loc["intercept"]
    assert found.tolist() == pytest.approx([math.log(790 / 4), 1 / math.sqrt(4)], rel=1e-5)


@pytest.mark.parametrize("name", ["only-the-last-failed", "no-failures-one-temperature"])
def test_no_maximum(name):
    with pytest.raises(br.NoMaximumError, match="no maximum exists"):
        br.Lifetime().mle(CASES / f"{name}.csv")


def test_the_papers_least_squares_line():
    table = br.SectionalWeibull().least_squares(br.datasets.circuit_packs())
    assert table["estimate"][["beta_stress", "beta_age"]].tolist() == pytest.approx([0.0481, -0.3158], abs=1e-4)
    assert table.attrs["r_squared"] == pytest.approx(0.8369, abs=1e-4)
