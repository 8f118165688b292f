"""The sampler for failures of unknown cause, against plain importance sampling from the prior."""

import numpy as np
import pytest
from scipy import special, stats

import bayesrel as br
from bayesrel.inference.samplers.proposal import DEGREES, Proposal
from tests.helpers import life_design, quietly

PRIORS = {
    "intercept": br.Prior("Normal", mu=10, sigma=0.8),
    "Ea": br.Prior("Normal", mu=0.5, sigma=0.3),
    "sigma": br.Prior("LogNormal", mu=-0.7, sigma=0.3),
}


def test_a_proposal_has_the_density_of_its_draws():
    root = np.array([[[1.0, 0], [0.8, 0.5]], [[0.2, 0], [0, 3]]])
    proposal = Proposal(np.array([0.3, 0.7]), np.array([[0.0, 0], [4, 1]]), root)
    points = proposal.sample(20_000, np.random.default_rng(1))
    parts = [stats.multivariate_t(c, r @ r.T, DEGREES) for c, r in zip(proposal.centres, root, strict=True)]
    assert np.ptp(proposal.log_density(points) - np.log(0.3 * parts[0].pdf(points) + 0.7 * parts[1].pdf(points))) < 1e-9
    assert (
        stats.kstest(
            points[:, 0], lambda x: 0.3 * stats.t.cdf(x, DEGREES) + 0.7 * stats.t.cdf(x, DEGREES, 4, 0.2)
        ).pvalue
        > 0.001
    )


def test_a_walled_posterior_with_interchangeable_parts():
    model = br.MixedArrhenius(use_temp_c=55, priors=PRIORS)
    data = model.simulate(life_design((55, 125), 5, 10_000), {"intercept": 10, "Ea": [0.2, 0.6], "sigma": 0.5}, 1)
    fit = quietly(model.fit, data, seed=1)
    assert fit.sampler == "independence Metropolis"
    assert quietly(model.fit, data, seed=1).posterior.identical(fit.posterior)

    intercept, Ea, sigma = (prior.sample((400_000, 2, 1), seed) for seed, prior in enumerate(PRIORS.values()))
    rows = data.rows
    x = (1 / (rows["temp_c"].to_numpy() + 273.15) - 1 / 328.15) / 8.617333262e-5
    z = (np.log(rows["lower"].to_numpy()) - intercept - Ea * x) / sigma
    log_weights = (data.failed * special.logsumexp(z - np.log(sigma), axis=1) - np.exp(z).sum(axis=1)) @ rows[
        "count"
    ].to_numpy()
    weights = special.softmax(log_weights)
    assert 1 / (weights @ weights) > 3000
    for k in range(2):
        for p in (0.05, 0.5, 0.95):
            share = weights @ (np.sort(Ea[..., 0])[:, k] < np.quantile(fit.values["Ea"][:, k], p))
            assert share == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / 1500))
