"""Planning an accelerated life test."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from tests.cli.running import as_json, refusal
from tests.helpers import quietly, reference, said

PUBLISHED = reference("published")["test plan for an adhesive bond"]
BOND = br.Arrhenius(use_temp_c=50, priors={"intercept": 9.35301, "Ea": 0.726, "sigma": 0.59988})


@pytest.mark.parametrize(("levels", "name"), [(2, "optimum"), (3, "compromise_20pct_middle")])
def test_the_published_plans(levels, name):
    plan, expected = (
        br.plan_life_test(BOND, 300, 183, 120, levels=levels, own={78: 155, 98: 60, 120: 84}),
        PUBLISHED[name],
    )
    assert (
        plan.temps_c == pytest.approx(expected["celsius"], abs=0.05)
        and plan.units.tolist() == np.round(expected["units"]).tolist()
    )
    assert plan.sd_log_life == pytest.approx(expected["ase_log_B10"], abs=2e-5)
    assert plan.own.sd_log_life == pytest.approx(PUBLISHED["as_listed_compromise"]["ase_log_B10"], abs=2e-5)
    assert plan.expected_failures / plan.units == pytest.approx(expected["fraction_failing"], abs=1e-3)
    assert plan.own.p_too_few[0] == pytest.approx(stats.binom.cdf(4, 155, 0.0315003), rel=1e-3)
    assert "acts in the cold" in " ".join(str(plan).split())


@pytest.mark.parametrize("law", ["lognormal", "loglogistic", "exponential"])
def test_other_laws_against_the_curvature_of_a_large_sample(law):
    truth = {"intercept": 9.35, "Ea": 0.726} | ({} if law == "exponential" else {"sigma": 0.6})
    model = br.Arrhenius(use_temp_c=50, distribution=law)
    plan = br.plan_life_test(model.with_priors(truth), 30_000, 183, 120, target="Ea")
    design = {"hours": 183, "event": 0, "temp_c": plan.temps_c, "count": plan.units}
    data = model.simulate(pd.DataFrame(design), truth, 1)
    assert model.mle(data)["se"]["Ea"] == pytest.approx(plan.sd_Ea, rel=0.04)


def test_simulated_fits_confirm_the_precision():
    plan = br.plan_life_test(BOND, 300, 183, 120, simulate=40)
    assert plan.trial.sd == pytest.approx(plan.sd_log_life, rel=0.1) and plan.trial.error == pytest.approx(
        plan.sd_log_life, rel=0.3
    )


def test_chambers_and_the_units_for_a_precision():
    plan = br.plan_life_test(BOND, 300, 183, 120, levels=2, temps_c=[60, 80, 95, 120, 150])
    assert (plan.temps_c.tolist(), plan.units.tolist()) == ([95, 120], pytest.approx([212, 88], abs=1))
    needed = br.plan_life_test(BOND, None, 183, 120, levels=2, precision=1.5)
    assert (
        needed.units.sum() == pytest.approx(300 * (1.644854 * 0.379726 / np.log(1.5)) ** 2, abs=1)
        and needed.precision_factor <= 1.5
    )


def test_priors_are_averaged_over():
    def plan(sd):
        return quietly(
            br.plan_life_test, BOND.with_priors({"Ea": br.Prior("Normal", mu=0.726, sigma=sd)}), 300, 183, 120
        )

    known = plan(1e-4).sd_log_life
    assert known == pytest.approx(0.3957, abs=1e-3) and plan(0.05).sd_log_life > known
    assert "leaves the life unknown" in said(plan(0.4), br.PriorWarning)


def test_an_earlier_fits_precision_adds(motorettes_fit):
    before = float(np.log(motorettes_fit.life(0.1)).std())
    sds = [quietly(br.plan_life_test, motorettes_fit, 40, hours, 220).sd_log_life for hours in (1e-3, 8000)]
    assert sds[0] == pytest.approx(before, rel=0.03) and sds[1] < 0.7 * before


def test_refusals_and_too_few_failures(mechanisms_fit):
    assert "fewer than 5 units will fail" in said(quietly(br.plan_life_test, BOND, 20, 183, 120), br.PriorWarning)
    for given, message in (
        (br.Arrhenius(use_temp_c=50), "needs a guess at the life"),
        (mechanisms_fit, "not from MixedArrhenius"),
    ):
        with pytest.raises(br.DataError, match=message):
            br.plan_life_test(given, 100, 1000, 120)


def test_at_the_command_line(tmp_path):
    flags = [
        "life-test",
        "--use-temp",
        "50",
        "--b10",
        "2990.09",
        "--ea",
        "0.726",
        "--sigma",
        "0.59988",
        "--hours",
        "183",
        "--max-temp",
        "393.15K",
    ]
    found = as_json(
        *flags, "--units", 300, "--levels", 2, "--own", "95=212", "--own", "120=88", "--out", tmp_path / "p.html"
    )
    assert found["units"] == [212, 88] and found["own"]["sd_log_life"] == pytest.approx(0.379791, abs=2e-5)
    assert "212 at 95 °C" in (tmp_path / "p.html").read_text(encoding="utf-8") and "--precision" in refusal(*flags)
