"""What is said of early failures and wear-out, on simulated data: 3% weak with shape 0.7, and wear with shape 3."""

import re
from pathlib import Path

import pytest

import bayesrel as br
from bayesrel.workflows.store import read_fit
from tests.helpers import quietly


@pytest.mark.parametrize("kind", ["competing", "mixture"])
def test_the_first_failures_are_not_laid_to_wear(shared, kind):
    model = br.MixedArrhenius(mechanisms=["infant", "wear"], kind=kind)
    fit = quietly(model.fit, shared / "data" / "infant-and-wear-out.csv", seed=1)
    infant, wear = fit.posterior["shape"].median(["chain", "draw"])
    assert infant < 1 < wear  # neither kind is the model that made the data, so their shapes are not recovered
    said = " ".join(str(fit).split())
    assert re.search(r"first 1% of units to fail, by about [\d.]+ h, mechanism infant causes the most", said)
    assert re.search(r"first 10% of units to fail, by about [\d,]+ h, mechanism wear causes the most", said)


def test_a_bathtub_fit_says_that_life_rests_on_its_curve():
    fit = read_fit(Path(__file__).parents[1] / "saved" / "format-1" / "bathtub.nc")
    assert "rest on the assumed bathtub curve" in " ".join(str(fit).split())
