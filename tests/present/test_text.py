import math

import pytest

import bayesrel as br
from bayesrel.present.decisions.length import change_of_plan
from bayesrel.present.fits.registry import fit_presenter
from bayesrel.present.formats import chance, inward, money, number, percent, plain
from bayesrel.present.text import WIDTH
from tests.helpers import quietly, screen


@pytest.mark.parametrize(
    ("shown", "value", "expected"),
    [
        (percent, 0.0487, "4.9%"),
        (percent, 0, "0%"),
        (percent, 0.0999, "10%"),
        (percent, 2.2e-7, "0.000022%"),
        (percent, 3e-30, "under 0.000001%"),
        (percent, 0.997, "over 99%"),
        (percent, 1, "100%"),
        (number, 21_849.2, "21,800"),
        (number, -0.049791, "-0.0498"),
        (number, 9.996, "10.0"),
        (number, math.inf, "infinite"),
        (plain, 1_500_000.0, "1,500,000"),
        (plain, 100 * 0.00007, "0.007"),
        (money, 1234.567, "1,234.57"),
        (money, 0.0031, "0.0031"),
        (chance, 0, "under 1%"),
        (chance, 1, "over 99%"),
    ],
)
def test_numbers(shown, value, expected):
    assert shown(value) == expected


def test_a_rounded_range_claims_no_more_than_is_true():
    assert inward((1104.2, 1999.7), 1500) == ("1,110", "1,990")
    assert inward((1498.26, 1500.74), 1499) == ("1,499", "1,500")
    assert inward((0, math.inf), 5) == ("0", "infinite")


def test_a_screening_fit(packs_fit):
    assert "717 units with 34 failures" in str(packs_fit) and "Weak units, q: 4.9% (90% interval: 3.6% to" in str(
        packs_fit
    )
    assert "the last 2 sections" in str(packs_fit) and max(map(len, str(packs_fit).splitlines())) <= WIDTH


def test_life_fits(motorettes_fit, mechanisms_fit, risk_set_fit):
    assert "B10 life at 130 °C" in str(motorettes_fit) and "Half of the weak units fail by" in str(risk_set_fit)
    said = " ".join(repr(mechanisms_fit).split())
    assert (
        "first 10% of units to fail, mechanism hot carrier causes the most at -40 °C (chance: over 99%), 0 °C (" in said
    )
    assert "A fit with one Ea would put" in said


def test_under_pooling_q_is_the_next_batch_s():
    before = quietly(br.SectionalWeibull(pooling="batch").fit, screen(1), seed=1)
    after = quietly(before.update, screen(2, "b"))
    said = " ".join(fit_presenter(after).update_sentences(before))
    assert "Its own q is" in said and "q in the next batch: now" in said and "in the next batch, q:" in str(after)


def test_a_change_of_plan(packs_fit):
    def plan(warranty):
        return br.plan_test_length(packs_fit, br.Costs(5, 2, 100, warranty))

    assert change_of_plan(plan(1500), plan(300)) == "The plan has changed, from 6.32 h to no test."
    just_over = plan(plan(1500).warranty_range[1] + 1)
    assert change_of_plan(plan(1500), just_over).endswith("to 7.93 h, which costs about the same.")
