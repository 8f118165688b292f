import io
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayesrel as br
from bayesrel import ort, plots
from tests.helpers import CASES, life_design, quietly, screen

NAMES = ["_lot $5 & $6", r"a\b \frac{$", "<script>"]
FAILURES = np.array([2, 15, 5, 5, 0, 3, 1, 3, 0, 0])  # Table 1 of Joyce, Gaffney, Wilson and Kher


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture(scope="module")
def pooled():
    data = screen(1, NAMES[0]).joined(screen(2, NAMES[1], sections=6, level=-3.6)).joined(screen(3, NAMES[2]))
    return quietly(br.SectionalWeibull(pooling="batch").fit, data, seed=1)


@pytest.fixture(scope="module")
def study():
    return ort.read_study("ort-example")


def line(ax, label):
    (found,) = [line for line in ax.lines if line.get_label().startswith(label)]
    return found.get_xydata().T


def band_at(ax, x, k=0):
    corners = ax.collections[k].get_paths()[0].vertices
    return np.unique(corners[corners[:, 0] == x, 1])


def drawn_text(ax):
    with plt.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(out := io.StringIO(), format="svg")
    return out.getvalue()


def log_scale(draws, temp_c, use_c):
    return draws["intercept"] + draws["Ea"] * (1 / (temp_c + 273.15) - 1 / (use_c + 273.15)) / 8.617333262e-5


def test_a_plot_makes_its_own_axes_and_the_module_imports_by_its_public_name(packs_fit):
    ax = plots.profile(packs_fit)
    hours, temps = line(ax, "Units are watched")
    rows = packs_fit.data.sections
    np.testing.assert_allclose([hours[0::3], hours[1::3]], [rows.end_hours - rows.dwell_hours, rows.end_hours])
    assert temps[0::3].tolist() == rows.temp_c.tolist() and "°C" in ax.get_ylabel()
    plt.close(ax.figure)
    code = "import sys; from bayesrel.plots import fallout; assert 'matplotlib.pyplot' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_fallout_rises_through_the_data_to_q(packs_fit, ax):
    assert plots.fallout(packs_fit, max_hours=40, ax=ax) is ax
    np.testing.assert_allclose(line(ax, "Observed")[1], np.cumsum(FAILURES) / 717)
    hours, fitted = line(ax, "Fitted")
    assert fitted[0] == 0 and fitted[-1] == pytest.approx(line(ax, "All weak")[1, 0], rel=1e-3)
    np.testing.assert_allclose(band_at(ax, hours[-1]), [0.036, 0.064], atol=0.002)


def test_fallout_allows_for_a_shorter_run_and_leaves_out_another_profile(ax):
    short, whole = screen(1, "short", sections=6), screen(2, "whole")
    other = br.read_screening(screen(3, "hot").to_frame().assign(temp_c=lambda t: t.temp_c + 15))
    fit = quietly(br.SectionalWeibull().fit, whole.joined(short).joined(other), seed=1)
    hours, seen = line(plots.fallout(fit, ax=ax), "Observed")
    times = [np.repeat(data.sections.end_hours, data.section_failures()) for data in (short, whole)]
    alive = np.repeat([hours[5], hours[-1]], [717 - len(t) for t in times])
    truth = stats.ecdf(stats.CensoredData(np.concatenate(times), right=alive)).cdf.evaluate(hours)
    np.testing.assert_allclose(seen, truth)
    assert "another profile: 1" in ax.get_legend().get_title().get_text()
    with pytest.raises(br.DataError, match="another profile"):
        plots.fallout(fit, batch="hot", ax=ax)


def test_a_batch_has_its_own_fallout_and_sections(pooled, ax):
    plots.fallout(pooled, batch=NAMES[1], ax=ax)
    assert line(ax, "All weak")[1, 0] == pytest.approx(pooled.posterior["q_batch"].sel(batch=NAMES[1]).median())
    ax = plots.section_failures(pooled, batch=NAMES[1], ax=Figure().add_subplot())
    assert sum(drawn.get_ydata().sum() for drawn in ax.lines) == pooled.data.totals().failures[NAMES[1]]
    assert len(ax.patches) == 6


def test_section_intervals_are_those_of_the_binomial_mixture(packs_fit, ax):
    plots.section_failures(packs_fit, ax=ax)
    assert line(ax, "Observed")[1].tolist() == FAILURES.tolist()
    v, second = packs_fit.values, packs_fit.data.sections.iloc[1]
    x, age = 1e8 * (1 / 298.15 - 1 / (second.temp_c + 273.15)) ** 2, packs_fit.profile.end_hours[0]
    hazard = second.dwell_hours ** v["shape"] * np.exp(v["level"] + v["stress_effect"] * x - v["decay"] * age)
    cdf = stats.binom.cdf(np.arange(60)[:, None], second.units, 1 - np.exp(-hazard)).mean(axis=1)
    bar = ax.patches[1]
    np.testing.assert_allclose([bar.get_y(), bar.get_y() + bar.get_height()], cdf.searchsorted([0.05, 0.95]), atol=1)


def test_the_prior_is_the_stated_density_and_the_posterior_holds_the_draws(packs_fit, ax):
    x, density = line(plots.prior_posterior(packs_fit, "decay", ax=ax), "Prior")
    np.testing.assert_allclose(density, stats.lognorm.pdf(x, 0.8, scale=3 / 7.93), rtol=2e-3)
    heights, edges, _ = ax.patches[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(0.996, abs=0.001) and ax.get_xlabel() == "decay (per h)"
    with pytest.raises(br.DataError, match="Did you mean 'decay'"):
        plots.prior_posterior(packs_fit, "decai", ax=ax)


def test_the_cost_plot_marks_the_best_and_the_present_length(packs_fit, example_costs, ax):
    plan = br.plan_test_length(packs_fit, example_costs, present_hours=9.0)
    plots.expected_cost(plan, ax=ax)
    hours, cost = line(ax, "Expected")
    q, fallout = packs_fit.values["q"].mean(), float(packs_fit.fallout(9.0).mean())
    assert cost[0] == pytest.approx(1500 * q) and line(ax, "Best")[0] == hours[cost.argmin()] == 6.32
    np.testing.assert_allclose(line(ax, "Present")[:, 0], [9, 5 + 18 + 100 * fallout + 1500 * (q - fallout)])
    np.testing.assert_allclose(band_at(ax, 0), 1500 * np.quantile(packs_fit.values["q"], [0.05, 0.95]))


def test_the_chances_of_the_lengths_add_up_on_sections_and_on_a_fine_grid(packs_fit, risk_set_fit, example_costs):
    for plan in (
        br.plan_test_length(packs_fit, example_costs),
        br.plan_test_length(risk_set_fit, br.Costs(1, 0.01, 9, 900)),
    ):
        bars = plots.p_optimal(plan, ax=Figure().add_subplot()).containers[0]
        centres, chances = np.array([(bar.get_center()[0], bar.get_height()) for bar in bars]).T
        assert chances.sum() == pytest.approx(1)
        assert centres @ chances == pytest.approx(float(plan.optimal_hours.mean()), rel=0.05)


def test_batches_keep_their_names_and_their_own_q(pooled, ax):
    plots.q_by_batch(pooled, ax=ax)
    np.testing.assert_allclose(
        line(ax, "Weak")[0], pooled.posterior["q_batch"].median(["chain", "draw"]).sel(batch=NAMES)
    )
    assert all(f"{name}</text>" in drawn_text(ax) for name in ["_lot $5 &amp; $6", NAMES[1], "&lt;script&gt;"])


def test_probability_points_and_lines_by_temperature(motorettes_fit, ax):
    plots.probability(motorettes_fit, ax=ax)
    np.testing.assert_allclose(line(ax, "170 °C: 7 of 10")[1], np.arange(0.05, 0.7, 0.1))
    np.testing.assert_allclose(line(ax, "220 °C"), [[408, 504], [0.1, 0.35]])
    hours, fitted = line(ax, "150 °C: 0 of 10")
    v = motorettes_fit.values
    truth = stats.weibull_min.cdf(hours[:, None], v["shape"], scale=np.exp(log_scale(v, 150, 130)))
    np.testing.assert_allclose(fitted, np.median(truth, axis=1), rtol=1e-6)


@pytest.mark.parametrize("name, law", [("weibull", stats.weibull_min(2)), ("lognormal", stats.lognorm(0.5))])
def test_each_paper_makes_its_distribution_straight(motorettes_fit, ax, name, law):
    plots.probability(motorettes_fit, name, temp_c=170, ax=ax)
    times = np.geomspace(0.2, 2, 9)
    steps = np.diff(ax.transData.transform(np.column_stack([times, law.cdf(times)])), axis=0)
    np.testing.assert_allclose(steps[:, 1], steps[0, 1])
    assert len(ax.get_legend().get_texts()) == 2


def test_truncated_and_inspected_data_lie_on_the_true_curve(ax):
    truth, edges = stats.weibull_min(2, scale=100), np.array([60, 80, 100, 130, 170, np.inf])
    count = np.round(3000 * np.diff(truth.cdf(edges)))
    table = pd.DataFrame({"lower": edges[:-1], "upper": edges[1:], "count": count, "trunc_lower": 60})
    plots.probability(br.Lifetime().fit(br.read_life(table, time_unit="cycles"), seed=1), ax=ax)
    np.testing.assert_allclose(line(ax, "All units"), [edges[1:-1], truth.cdf(edges[1:-1])], atol=0.003)
    assert "Truncated" in ax.get_legend().get_title().get_text() and ax.get_xlabel() == "Time (cycles)"


def test_many_stress_levels_are_moved_to_use_conditions(ax):
    model = br.Arrhenius(use_temp_c=55)
    data = model.simulate(life_design(np.linspace(100, 150, 12), 5, 1e7), {"intercept": 11, "Ea": 0.7, "sigma": 0.5}, 1)
    fit = model.fit(data, seed=1)
    times = line(plots.probability(fit, ax=ax), "55 °C (use): 60 of 60")[0]
    factor = br.arrhenius_factor(np.median(fit.values["Ea"]), data.rows["temp_c"].to_numpy(), 55)
    np.testing.assert_allclose(times, np.sort(data.rows["lower"] * factor))


def test_the_arrhenius_plot_reaches_use_on_a_reciprocal_axis(motorettes_fit, ax):
    temps, lives = line(plots.arrhenius(motorettes_fit, ax=ax), "B10")
    v = motorettes_fit.values
    truth = np.exp(v["intercept"]) * (-np.log(0.9)) ** v["sigma"]
    assert lives[temps == 130] == pytest.approx(np.median(truth))
    np.testing.assert_allclose(band_at(ax, 130), np.quantile(truth, [0.05, 0.95]))
    across = ax.transData.transform(np.column_stack([temps, lives]))[:, 0]
    assert np.corrcoef(across, 1 / (temps + 273.15))[0, 1] == pytest.approx(-1, abs=1e-12)


def test_the_failure_rate_is_the_cumulative_hazard_over_the_mission(motorettes_fit, ax):
    temps, rates = line(plots.failure_rate(motorettes_fit, 5000, ax=ax), "Mean")
    v = motorettes_fit.values
    hazard = (5000 / np.exp(log_scale(v, temps[:, None], 130))) ** v["shape"]
    np.testing.assert_allclose(rates, np.median(1e9 * hazard / 5000, axis=1))


def test_the_equivalent_Ea_leaves_the_cold_mechanism_for_the_hot_one(mechanisms_fit, ax):
    temps, Ea = line(plots.equivalent_Ea(mechanisms_fit, ax=ax), "Equivalent")
    assert Ea[0] == pytest.approx(line(ax, "Ea of mechanism hot")[1, 0], abs=0.01) and 0.4 < Ea[-1] < 0.8


def test_a_mechanism_keeps_its_colour_from_plot_to_plot(mechanisms_fit):
    drawn = [plot(mechanisms_fit, ax=Figure().add_subplot()) for plot in (plots.arrhenius, plots.equivalent_Ea)]
    first, second = ([each.get_color() for each in ax.lines if "mechanism" in each.get_label()] for ax in drawn)
    assert first == second and len(set(first)) == 2


def test_ort_plots_give_the_closed_forms(study):
    rates, passes = line(plots.operating_characteristic(study, ax=Figure().add_subplot()), "Long")
    np.testing.assert_allclose(passes, (1 - rates) ** (25 * 2**3))
    ax = plots.exposure_cost(study, ax=Figure().add_subplot())
    total = 0.035 * (18_000 * 25 + 232_000 * 30 + 250_000 * 50 + (90 * 18_000 - 500_000) * 100)
    assert band_at(ax, 90, k=3).max() == pytest.approx(total)
    days, found = line(plots.time_to_detect(study, ax=Figure().add_subplot()), "No ORT")
    assert found.tolist() == (days >= 90).tolist()


def test_an_uncertain_shape_gives_a_band(ax):
    shape = br.Prior("LogNormal", mu=0.7, sigma=0.3)
    rate = line(plots.operating_characteristic(ort.Plan(20, 24, 24, 2, shape), ax=ax), "20 units")[0, 10]
    truth = (1 - rate) ** (20 * 2 ** shape.to_scipy().ppf([0.95, 0.05]))
    np.testing.assert_allclose(band_at(ax, rate), truth, rtol=0.02)


def test_a_legend_keeps_a_name_with_an_underscore_or_dollars(study, ax):
    plans = dict.fromkeys(NAMES, study.plans["Short"])
    plots.operating_characteristic(ort.Study(study.product, study.line, plans, search=study.search), ax=ax)
    assert all(f"{name}</text>" in drawn_text(ax) for name in ["_lot $5 &amp; $6", NAMES[1], "&lt;script&gt;"])


def test_an_epidemic_is_flagged_and_gets_no_q_or_cost(example_costs, ax):
    fit = quietly(br.SectionalWeibull().fit, CASES / "screen-epidemic.csv", seed=1)
    plots.fallout(fit, ax=ax)
    assert "EpidemicWarning" in ax.get_title("right") and len(ax.lines) == 2
    for plot in (plots.expected_cost, plots.p_optimal):
        with pytest.raises(br.DataError, match="No recommendation"):
            plot(quietly(br.plan_test_length, fit, example_costs), ax=ax)


def test_a_plot_that_does_not_apply_says_why_and_opens_no_figure(packs_fit, motorettes_fit, risk_set_fit):
    before = plt.get_fignums()
    for call, words in [
        (lambda: plots.probability(packs_fit), "needs a life fit.*SectionalWeibull"),
        (lambda: plots.probability(motorettes_fit, temp_c=171), "150, 170, 190, 220"),
        (lambda: plots.probability(motorettes_fit, "gamma"), "Unknown distribution"),
        (lambda: plots.fallout(motorettes_fit), "screening or RiskSet"),
        (lambda: plots.section_failures(packs_fit, batch="x"), "Unknown batch"),
        (lambda: plots.arrhenius(risk_set_fit), "no temperature"),
        (lambda: plots.q_by_batch(packs_fit), "pooling"),
        (lambda: plots.expected_cost(packs_fit), "plan_test_length"),
        (lambda: plots.time_to_detect(ort.Plan(5, 5, 5)), "Study"),
    ]:
        with pytest.raises(br.DataError, match=words):
            call()
    assert plt.get_fignums() == before
