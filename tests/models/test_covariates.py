"""Numbers, factors and groups, in life models and in screens."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from tests.helpers import PACKS, covers, data_file, life_design, quietly, reference, said, screen_design
from tests.zoo import ZOO

PUBLISHED = reference("published")


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
def test_springs_match_survreg(distribution):
    laws = {"centimeters": br.PowerLaw(use=1), "fahrenheit": br.ExponentialLaw(use=0), "method": br.Factor()}
    found = quietly(br.Lifetime(distribution=distribution, covariates=laws).mle, data_file("data/newspring.csv"))
    right = PUBLISHED["newspring"][distribution]
    names = {"beta_centimeters": "log(centimeters)", "beta_fahrenheit": "fahrenheit", "beta_method[Old]": "methodOld"}
    for ours, theirs in names.items():
        assert found.loc[ours].tolist() == pytest.approx([right[theirs], right[f"se {theirs}"]], rel=1e-4)
    assert found.loc["sigma", "estimate"] == pytest.approx(right["sigma"], rel=1e-5)


def test_the_shape_may_differ_by_a_factor():
    path, right = data_file("data/bleed.csv"), PUBLISHED["bleed"]
    common = br.Lifetime(covariates=["base"]).mle(path)
    assert common.loc["beta_base[Other]", "estimate"] == pytest.approx(
        right["weibull_common_shape"]["baseOther"], rel=1e-5
    )
    assert common.attrs["loglik"] == pytest.approx(right["weibull_common_shape"]["loglik"], abs=1e-3)
    model = br.Lifetime(covariates={"base": br.Factor(use="D", shape=True)})
    own, (d, other) = model.mle(path), (right["weibull_D"], right["weibull_Other"])
    assert own.loc[["shape", "shape_base[Other]"], "estimate"].tolist() == pytest.approx(
        [d["shape"], other["shape"]], rel=1e-4
    )
    assert own.attrs["loglik"] == pytest.approx(d["loglik"] + other["loglik"], abs=1e-3)
    fit = quietly(model.fit, path, seed=1)
    v = fit.posterior.sel(base="Other")
    expected = stats.weibull_min(v["shape_base"], scale=np.exp(v["intercept"] + v["beta_base"])).ppf(0.01)
    assert fit.life(0.01, stresses={"base": "Other"}).values == pytest.approx(expected)
    assert fit.at(base="Other").life(0.01).values == pytest.approx(expected)


def test_q_and_the_plan_for_a_level_or_a_batch(example_costs, tmp_path):
    fit = ZOO["sectional-covariates"].fit
    worse = fit.at(supplier="B")
    ratio = np.log1p(-worse.posterior["q"]) / np.log1p(-fit.posterior["q"])
    assert ratio.values == pytest.approx(np.exp(fit.posterior["beta_supplier"].sel(supplier="B")).values)
    assert worse.fallout(500).values == pytest.approx(worse.posterior["q"].values)
    assert br.plan_test_length(worse, example_costs).best_hours > br.plan_test_length(fit, example_costs).best_hours
    own = fit.at(batch="b")
    assert own.conditions == {"supplier": "B", "line": "2", "batch": "b"}
    assert covers(own.fallout(7.93), fit.data.totals().loc["b", "failures"] / 500)
    again = quietly(br.load, worse.save(tmp_path / "b.nc"))
    assert again.conditions == worse.conditions and again.at(supplier="A").posterior.equals(fit.posterior)
    with pytest.raises(br.DataError, match="Unknown level of supplier 'C'"):
        fit.at(supplier="C")
    with pytest.raises(br.DataError, match="Did you mean 'supplier'"):
        fit.at(suplier="B")


def test_effects_are_ratios():
    fit = ZOO["arrhenius"].fit
    (row,) = fit.effects().to_dict("records")
    assert (row["change"], row["of"]) == ("10% more volts", "life")
    assert row["ratio"] == pytest.approx(float((fit.life(0.1, stresses={"volts": 3.63}) / fit.life(0.1)).median()))


def supplied(seed, name, supplier, level):
    table = br.SectionalWeibull().simulate(screen_design(2000, [name]), PACKS | {"level": level}, seed).to_frame()
    return table.assign(supplier=supplier)


def test_a_level_first_seen_in_an_update():
    first = quietly(br.SectionalWeibull(covariates=["supplier"]).fit, supplied(1, "a", "M", -4.4), seed=1)
    after = quietly(first.update, supplied(2, "b", "A", -3.4))
    assert after.model.covariates == {"supplier": br.Factor(use="M")}  # although "A" comes first in order
    assert covers(after.posterior["beta_supplier"], 1.0) and float(after.posterior["beta_supplier"].std()) < 0.2
    assert not said(after, br.SurpriseWarning)
    assert "supplier 'A' is new" in said(after, br.DataWarning)
    assert "If they scatter" in " ".join(repr(after).split())


@pytest.mark.parametrize("law", [br.Factor(), br.Group()])
def test_a_mistyped_level_in_an_update(law):
    first = quietly(br.SectionalWeibull(covariates={"supplier": law}).fit, supplied(1, "a", "M-1", -4.4), seed=1)
    assert "apart from 'M-1'" in said(quietly(first.update, supplied(2, "b", "m1", -4.4)), br.DataWarning)
    assert "supplier" not in said(quietly(first.update, supplied(2, "b", "M-1", -4.4)), br.DataWarning)


def test_priors_do_not_follow_a_chosen_level_quietly():
    with pytest.warns(br.PriorWarning, match="not for supplier='B'"):
        ZOO["sectional-covariates"].fit.at(supplier="B").to_priors()


@pytest.mark.parametrize(("values", "doubted"), [((1, 2, 3), True), ((1, 2), False), ((10, 20, 30), False)])
def test_codes_under_a_bare_name(values, doubted):
    rows = pd.DataFrame({"hours": np.random.default_rng(1).weibull(2, 60) * 100, "event": 1})
    fit = quietly(br.Lifetime(covariates=["line"]).fit, rows.assign(line=np.resize(values, 60)), seed=1)
    assert ("line was taken as a quantity" in said(fit, br.DataWarning)) == doubted


def test_effects_by_defect_have_two_dims():
    table = ZOO["sectional-defects"].data().to_frame()
    both = pd.concat([table.assign(batch=name, supplier=name) for name in "ABC"])
    priors = {"beta_supplier[wire, C]": 0.25, "beta_supplier[B]": br.Prior("Normal", mu=1, sigma=1e-3)}
    fit = quietly(br.SectionalPoisson(covariates=["supplier"], priors=priors).fit, both, seed=1)
    assert fit.posterior["beta_supplier"].dims == ("chain", "draw", "defect", "supplier")
    medians = fit.summary()["median"].filter(like="beta_supplier").round(2).to_dict()
    assert (medians["beta_supplier[wire, C]"], medians["beta_supplier[solder, B]"]) == (0.25, 1)


NAMES = ["vib_sd", "Ea", "q", "sigma", "chain", "mechanism", "share", "scale", "Field (V/um)", "x[1]", "next_effect"]


@pytest.mark.parametrize("name", NAMES)
def test_a_columns_name_changes_nothing(name, tmp_path):
    def fit(column, law):
        rows = life_design([55], 20).to_frame().drop(columns="temp_c")
        design = pd.concat([rows.assign(x=x) for x in (1, 2)])
        data = br.Lifetime(covariates={"x": br.ExponentialLaw(use=1)}).simulate(
            design, {"intercept": 8, "beta_x": -2, "sigma": 0.5}, 1
        )
        return quietly(br.Lifetime(covariates={column: law}).fit, data.to_frame().rename(columns={"x": column}), seed=1)

    for law in (br.ExponentialLaw(use=1), br.Factor()):
        plain, named = fit("x", law), fit(name, law)
        assert named.effects()["ratio"].tolist() == plain.effects()["ratio"].tolist()
        assert plain.effects()["ratio"][0] < 0.25
        assert quietly(br.load, named.save(tmp_path / "fit.nc")).life(0.1).equals(plain.life(0.1))


def test_a_name_that_would_collide_is_refused():
    with pytest.raises(br.DataError, match="second quantity called beta_age"):
        br.SectionalWeibull(covariates=["age"]).fit(supplied(1, "a", "M", -4.4).assign(age=3))


def test_a_factor_moves_a_burn_ins_q():
    design = pd.concat([life_design([55], 3000, 500).to_frame().assign(supplier=name) for name in "AB"])
    truth = {
        "q": 0.01,
        "intercept": 3.4,
        "sigma": 1.2,
        "beta_supplier": 0,
        "log_odds_supplier": np.log(0.05 / 0.95 * 99),
    }
    model = br.RiskSet(covariates=["supplier"])
    fit = quietly(model.fit, model.simulate(design, truth, 1), seed=1)
    assert covers(fit.posterior["q"], 0.01) and covers(fit.at(supplier="B").posterior["q"], 0.05)
    assert not covers(fit.posterior["q"], 0.05)


def test_a_bare_number_is_linear_about_its_mean():
    data = ZOO["arrhenius"].data()
    assert br.Arrhenius(use_temp_c=55, covariates=["volts"]).settled(data).covariates == {
        "volts": br.ExponentialLaw(6.5)
    }
