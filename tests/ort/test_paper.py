"""The figures of Schenkelberg's example, corrected where the paper errs."""

import pytest

from bayesrel import DataError, ort

SHORT = ort.Plan(50, 12, 12, shape=3)
LONG = ort.Plan(25, 24, 12, lifetimes=2, shape=3)


@pytest.mark.parametrize("reliability, samples", [(0.90, 22), (0.99, 230)])
def test_sample_size_rounds_up(reliability, samples):
    assert ort.sample_size(reliability, 0.90) == samples


@pytest.mark.parametrize(
    "samples, lifetimes, shape, shown", [(50, 1, 1, 0.9550), (50, 2, 3, 0.9943), (25, 2, 3, 0.9886)]
)
def test_demonstrated_reliability(samples, lifetimes, shape, shown):
    assert round(ort.demonstrated_reliability(samples, 0.90, lifetimes, shape), 4) == shown


@pytest.mark.parametrize(
    "units, rate, cost",
    [
        (18e3, 0.02, 9_000),
        (500e3, 0.02, 398_200),
        (1e6, 0.02, 1_398_200),
        (216e3, 0.01, 63_900),
        (432e3, 0.01, 165_100),
    ],
)
def test_pipeline_cost(pipeline, units, rate, cost):
    assert pipeline.cost(units, rate) == pytest.approx(cost)


def test_table_1(pipeline):
    table = pipeline.by_stage(500_000, 0.02)
    assert table["failures"].tolist() == pytest.approx([360, 4_640, 5_000, 0])
    assert table["cost"].tolist() == pytest.approx([9_000, 139_200, 250_000, 0])


def test_a_factor_of_12_is_not_12_days():
    assert round(ort.Product(365, shape=3, acceleration_factor=12).days_for(1), 1) == 30.4
    assert ort.Product(365, shape=3, test_days_per_life=12).lifetimes(24) == pytest.approx(2)
    assert ort.Product(365, shape=3, acceleration_factor=12, test_days_per_life=30.4).acceleration_factor == 12
    with pytest.raises(DataError, match="contradict.*30.4 days"):
        ort.Product(365, shape=3, acceleration_factor=12, test_days_per_life=12)


@pytest.mark.parametrize("plan, days, false_alarm", [(SHORT, 8.9, 0.395), (LONG, 10.2, 0.866)])
def test_days_to_detect_and_false_alarms(plan, days, false_alarm):
    assert round(plan.days_to_detect(0.045), 1) == days
    assert round(plan.alarm_probability(0.01), 3) == false_alarm
