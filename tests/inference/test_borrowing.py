import numpy as np
import pytest

import bayesrel as br
from tests.helpers import MECHANISMS, PACKS, life_design, quietly, screen, screen_design


def test_priors_match_the_posterior_widened(packs_fit):
    priors, values = packs_fit.to_priors(widen=3), packs_fit.values
    assert {name: prior.dist for name, prior in priors.items()} == {
        "level": "Normal",
        "stress_effect": "Normal",
        "decay": "LogNormal",
        "sigma": "LogNormal",
    }
    for name, draws in (("level", values["level"]), ("decay", np.log(values["decay"]))):
        assert priors[name].kwargs == pytest.approx({"mu": draws.mean(), "sigma": 3 * draws.std()})
    with pytest.raises(br.DataError, match="widen"):
        packs_fit.to_priors(0)


def test_a_new_product_gains_from_an_old_one(packs_fit):
    few = screen(1, units=80)
    alone, helped = (quietly(br.SectionalWeibull(priors=p).fit, few, seed=1) for p in ({}, packs_fit.to_priors(1)))
    assert np.log(helped.values["escapes"]).std() < 0.7 * np.log(alone.values["escapes"]).std()


def test_under_pooling_the_new_product_is_like_one_more_batch():
    model = br.SectionalWeibull(pooling="batch")
    fit = model.fit(model.simulate(screen_design(2000, range(6)), PACKS | {"batch_sd": 0.6}, 1), seed=1)
    priors = fit.to_priors(1)
    assert priors["level"].kwargs["sigma"] == pytest.approx((fit.values["level"] + fit.values["next_effect"]).std())
    assert model.with_priors(priors).priors == priors


def test_life_models_take_their_own_priors_back(motorettes_fit, mechanisms_fit, risk_set_fit):
    mixture = br.MixedArrhenius(use_temp_c=55, kind="mixture", mechanisms=["a", "b"], priors={"sigma[a]": 0.5})
    design = life_design((-40, 0, 100, 150), 40, 80_000, modes=["a", "b"])
    mixed = quietly(mixture.fit, mixture.simulate(design, MECHANISMS | {"share": [0.3, 0.7]}, 1), seed=1)
    for fit in (motorettes_fit, mechanisms_fit, risk_set_fit, mixed):
        model = fit.model.with_priors(fit.to_priors())
        assert len(model.prior_predictive(fit.data, 2, seed=1).datasets) == 2
    assert mechanisms_fit.to_priors()["Ea[hot carrier]"].kwargs["mu"] < 0
    assert mixed.to_priors()["sigma[a]"] == br.Prior.fixed(0.5)
    for prior, draws in (
        (risk_set_fit.to_priors()["q"], risk_set_fit.values["q"]),
        (mixed.to_priors()["share"], mixed.values["share"]),
    ):
        assert prior.sample(4000, 1).std(axis=0) == pytest.approx(2 * draws.std(axis=0), rel=0.1)
