import html

import bayesrel as br
from bayesrel.families.ready_files import find_file
from bayesrel.present.markup import MEANINGS
from tests.helpers import CASES, quietly, screen


def test_a_fit_shows_its_estimates_its_warnings_and_names_as_text():
    data = screen(1, "<b>$1 and $2").joined(screen(2, "plain"))
    fit = quietly(br.SectionalWeibull(pooling="batch").fit, data, seed=1)
    shown = fit._repr_html_()
    assert "q_batch[&lt;b&gt;$1 and $2]" in shown and "<b>" not in shown and "mathjax_ignore" in shown
    assert f"q (%)</th><td>{100 * float(fit.posterior['q'].median()):.2f}</td>" in shown
    assert fit.warnings and all(html.escape(str(warning)) in shown for warning in fit.warnings)


def test_plans_show_all_that_they_print(packs_fit, risk_set_fit, example_costs):
    length = br.plan_test_length(packs_fit, example_costs)
    burn_in = br.plan_test_length(risk_set_fit, br.Costs(1, 0.01, 9, 900))
    for plan in (length, burn_in, br.plan_sampling(packs_fit, example_costs, 200)):
        shown = html.unescape(plan._repr_html_())
        assert all(line.strip() in shown for line in str(plan).splitlines())
    assert f"6.32 h (best)</th><td>{length.best_cost:.2f}" in length._repr_html_()


def test_an_epidemic_shows_no_length(example_costs):
    fit = quietly(br.SectionalWeibull().fit, CASES / "screen-epidemic.csv", seed=1)
    shown = quietly(br.plan_test_length, fit, example_costs)._repr_html_()
    assert "No recommendation" in shown and "EpidemicWarning" in shown and "<table" not in shown
    assert "q (%)" not in fit._repr_html_()


def test_a_study_shows_its_plans_and_its_last_round(tmp_path):
    text = find_file("ort-example").read_text().replace('"Long"', '"<i>Long"')
    text = text.replace("[product]", '[product]\nfailure_rate = {dist = "Beta", alpha = 1, beta = 150}')
    (tmp_path / "mine.toml").write_text(text + 'days = 12\n[round]\nplan = "Short"\nfailed = 1\nunits = 216000\n')
    study = quietly(br.ort.read_study, tmp_path / "mine.toml")
    shown = study._repr_html_()
    assert "&lt;i&gt;Long" in shown and "<td>39.5%</td><td>86.6%</td>" in shown
    assert "After the round" in shown and html.escape(str(study.disposition)) in shown


def test_every_kind_of_warning_has_a_plain_meaning():
    assert {kind.__name__ for kind in br.BayesrelWarning.__subclasses__()} <= set(MEANINGS)
