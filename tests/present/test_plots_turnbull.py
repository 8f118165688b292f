import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from bayesrel.families.life.turnbull import turnbull

INF = np.inf


def rows(lower, upper, count=1, entry=0.0, limit=INF):
    columns = {"lower": lower, "upper": upper, "count": count, "trunc_lower": entry, "trunc_upper": limit}
    return pd.DataFrame(columns, dtype=float)


def failed_by(steps, times):
    return np.append(0, steps.after)[np.searchsorted(steps.time, times, side="right")]


@pytest.mark.parametrize("censored", [0, 0.4])
def test_it_is_kaplan_meier_with_ties(censored):
    rng = np.random.default_rng(1)
    time, alive = np.ceil(20 * rng.weibull(1.5, 200)), rng.uniform(size=200) < censored
    (steps,) = turnbull(rows(time, np.where(alive, INF, time)))
    truth = stats.ecdf(stats.CensoredData.right_censored(time, alive)).cdf
    assert steps.time.tolist() == np.unique(time[~alive]).tolist() and steps.exact.all()
    np.testing.assert_allclose(steps.after, truth.evaluate(steps.time), atol=1e-8)


def test_one_inspection_each_gives_the_isotonic_regression():
    rng = np.random.default_rng(2)
    seen = np.sort(rng.uniform(0.1, 2, 300))
    failed = rng.weibull(2, 300) < seen
    (steps,) = turnbull(rows(np.where(failed, 0, seen), np.where(failed, seen, INF)))
    assert not steps.exact.any()
    np.testing.assert_allclose(failed_by(steps, seen), optimize.isotonic_regression(1.0 * failed).x, atol=1e-4)


def test_late_entry_gives_the_product_limit_over_the_units_in_view():
    rng = np.random.default_rng(3)
    life, entry = rng.weibull(2, 400), rng.uniform(0, 0.8, 400) * (rng.uniform(size=400) < 0.8)
    life, entry = life[life > entry], entry[life > entry]
    end = np.minimum(life, entry + 0.7)
    (steps,) = turnbull(rows(end, np.where(life == end, end, INF), entry=entry))
    times = np.sort(life[life == end])
    at_risk = ((entry < times[:, None]) & (end >= times[:, None])).sum(axis=1)
    np.testing.assert_allclose(steps.after, 1 - np.cumprod(1 - 1 / at_risk), atol=1e-8)


def test_right_truncation_gives_the_lynden_bell_estimate():
    rng = np.random.default_rng(4)
    life, limit = rng.weibull(1.5, 300), rng.uniform(0.3, 3, 300)
    life, limit = life[life < limit], limit[life < limit]
    (steps,) = turnbull(rows(life, life, limit=limit))
    times = np.sort(life)[::-1]
    in_view = ((life <= times[:, None]) & (limit >= times[:, None])).sum(axis=1)
    assert steps.end == limit.max()
    np.testing.assert_allclose(steps.before[::-1], np.cumprod(1 - 1 / in_view), atol=1e-6)


def test_intervals_with_truncation_on_both_sides_maximise_the_likelihood():
    table = rows(
        [0, 1, 0, 2, 1, 2, 3, 3, 1, 0, 1],
        [1, 2, 2, 4, 3, 3, 4, INF, 2, 1, 3],
        [5, 3, 4, 6, 2, 7, 3, 9, 4, 2, 3],
        [0, 0, 0, 0, 1, 1, 2, 1, 0, 0, 0],
        [INF] * 8 + [2, 2, 3],
    )

    def minus_log_likelihood(ratios):  # to the first mass. The last is 0 at the maximum, which logits never reach.
        mass = np.append(1, ratios)
        by = {name: np.append(0, np.cumsum(mass))[table[name].clip(upper=5).astype(int)] for name in table}
        return -table["count"] @ np.log((by["upper"] - by["lower"]) / (by["trunc_upper"] - by["trunc_lower"]))

    bounds = [(0.01, 100)] * 3 + [(0, 100)]
    mass = np.append(1, optimize.minimize(minus_log_likelihood, np.ones(4), bounds=bounds, jac="3-point", tol=1e-14).x)
    (steps,) = turnbull(table)
    np.testing.assert_allclose(failed_by(steps, [1, 2, 3, 4]), np.cumsum(mass)[:4] / mass.sum(), atol=1e-5)


def test_a_gap_with_no_unit_in_view_starts_a_new_estimate():
    first, second = turnbull(rows([1, 2, 6, 7], [1, INF, 6, INF], [1, 3, 1, 1], [0, 0, 5, 5]))
    assert (first.start, second.start) == (0, 5)
    np.testing.assert_allclose([*first.after, *second.after], [0.25, 0.5])


def test_the_last_unit_standing_and_no_failure():
    (steps,) = turnbull(rows([1, 5], [INF, 5], [4, 1]))
    np.testing.assert_allclose([*steps.time, *steps.before, *steps.after], [5, 0, 1], atol=1e-9)
    assert not list(turnbull(rows([5], [INF], 10)))
