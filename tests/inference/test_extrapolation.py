"""What a hot test cannot show of life in use is checked where it can be, and said where it cannot."""

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel.present.fits.predictions import Question
from bayesrel.present.fits.registry import fit_presenter
from tests.helpers import quietly, said


def three_cells(middle):
    """Each its own lot, with the same 40 quantiles of a Weibull. The middle one lasts `middle` times as long."""
    lives = (-np.log1p(-(np.arange(40) + 0.5) / 40)) ** 0.5
    scales = {t: np.exp(0.7 / 8.617333e-5 / (t + 273.15) - 12) * (middle if t == 135 else 1) for t in (120, 135, 150)}
    cells = [pd.DataFrame({"hours": s * lives, "event": 1, "temp_c": t, "batch": f"L{t}"}) for t, s in scales.items()]
    return quietly(br.Arrhenius(use_temp_c=55).fit, pd.concat(cells), seed=1)


def test_a_bend_is_not_blamed_on_the_lots():
    fit = three_cells(1.45)
    assert "line is bent, with 40 failures at 135 °C" in said(fit, br.MisfitWarning)
    assert not said(fit, br.HeterogeneityWarning)


def test_a_straight_line_still_states_its_assumption():
    fit = three_cells(1)
    assert not fit.warnings and fit.checks["p_straight_line"] > 0.8
    assert "same way at 150 °C" in fit_presenter(fit).predictions(Question())["notes"][1]
    assert "notes" not in fit_presenter(fit).predictions(Question(temp_c=130))


@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "exponential"])
def test_a_bound_says_how_far_the_test_reached(distribution):
    """JESD85's factor for 0.7 eV, from 55 to 125 °C, is 77.6."""
    rows = pd.DataFrame({"hours": [1000, 3000], "event": "suspended", "count": 77, "temp_c": [125, 85]})
    fit = quietly(br.Arrhenius(use_temp_c=55, distribution=distribution, priors={"Ea": 0.7}).fit, rows, seed=1)
    assert (
        "No unit aged beyond about 77,600 h at 55 °C."
        in fit_presenter(fit).demonstrated()[1 + (distribution == "exponential")]
    )
