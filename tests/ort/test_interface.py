"""Docstrings, imports and limits."""

import ast
import doctest
import graphlib
import inspect
import itertools

import numpy as np
import pytest

from bayesrel import DataError, Prior, ort
from tests.helpers import ROOT

PUBLIC = [getattr(ort, name) for name in ort.__all__] + [ort.Product.from_fit, ort.Product.from_arrhenius]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_a_docstring_explains_each_argument_and_its_example_holds(public):
    text = inspect.getdoc(public)
    explained = {name for line in text.splitlines() if " : " in line for name in line.split(" : ")[0].split(", ")}
    assert {name for name in inspect.signature(public).parameters if name != "mixture"} <= explained
    example = doctest.DocTestParser().get_doctest(text, {}, public.__name__, None, 0)
    assert example.examples and doctest.DocTestRunner(verbose=False).run(example).failed == 0


def test_the_modules_import_each_other_one_way_and_no_later_layer():
    needs = {}
    for path in (ROOT / "bayesrel" / "ort").rglob("*.py"):
        own = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        imports = [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)]
        needs[own] = {node.module for node in imports}
        needs[own] |= {f"{node.module}.{alias.name}" for node in imports for alias in node.names}
    graphlib.TopologicalSorter(needs).prepare()
    later = ("bayesrel.present", "bayesrel.cli")
    assert [name for names in needs.values() for name in names if name.startswith(later)] == []


PLAN, HUGE = ort.Plan(50, 12, 12), 10**15
UNCERTAIN = ort.Plan(50, 12, 12, shape=Prior.between(2, 4, dist="LogNormal"))
PRODUCT = ort.Product(365, shape=3, acceleration_factor=30)


@pytest.mark.parametrize(
    "call, limit",
    [
        (lambda line: ort.Plan(HUGE, 12, 12), "1,000,000,000,000"),
        (lambda line: ort.Plan(5, 1e300, 1e-300), "36,500"),
        (lambda line: ort.Plan(5, 12, 1e-300), "5,000 rounds"),
        (lambda line: ort.sample_size(0.9, 0.9, failures=HUGE), "1,000,000,000,000"),
        (lambda line: ort.smallest_test(PLAN, 0.01, 0.01, 0.1, capacity=HUGE), "1,000,000,000,000"),
        (lambda line: ort.Draws(range(10**30)), "1,000,000"),
        (lambda line: ort.Schedule(range(HUGE)), "1,000,000"),
        (lambda line: ort.Schedule.from_periods(itertools.repeat((1e-9, 5))), "36,500"),
        (lambda line: ort.Shift(0.01, 0.05, field_delay_days=HUGE), "36,500"),
        (lambda line: line.pipeline.by_day(range(HUGE), 0.01), "1,000,000"),
        (lambda line: UNCERTAIN.alarm_probability(np.zeros(100_000)), "48,828"),
        (lambda line: UNCERTAIN.days_to_detect(np.zeros(1000)), "488"),
        (lambda line: ort.Plan(5, 4000, 1, shape=UNCERTAIN.shape).days_to_detect(0.01), "1,000,000"),
        (lambda line: ort.after_round(PLAN, 0.01, failure_days=range(HUGE)), "10,000"),
        (lambda line: ort.after_round(PLAN, 0.01, 1, days=HUGE), "36,500"),
        (lambda line: ort.time_to_detect(PLAN, line.shift, line.schedule, runs=HUGE), "10,000,000"),
        (lambda line: ort.time_to_detect(ort.Plan(5, 1, 0.1), line.shift, line.schedule, runs=10**6), "225,225"),
        (lambda line: ort.search(PRODUCT, line, samples=range(1, HUGE)), "100,000"),
        (lambda line: ort.search(PRODUCT, line, days=itertools.count(1)), "100,000"),
        (lambda line: ort.search(PRODUCT, line, every_days=range(1, 500)), "100 values"),
        (
            lambda line: ort.search(ort.Product(365, shape=ort.Draws(np.ones(200_000)), acceleration_factor=9), line),
            "100,000 draws",
        ),
    ],
)
def test_a_count_beyond_its_limit_is_refused_with_the_limit(make_line, call, limit):
    with pytest.raises(DataError, match=limit):
        call(make_line())


def test_a_search_that_does_not_finish_says_so(make_line, monkeypatch):
    monkeypatch.setattr("bayesrel.ort.pricing.optimum.MOST_SEARCH_STEPS", 20)
    with pytest.raises(DataError, match="priced 20 plans, which is its limit"):
        ort.search(PRODUCT, make_line())


def test_a_range_in_a_file_has_a_limit(edited):
    with pytest.raises(DataError, match=r"\[search\]: samples: .*over 100,000"):
        ort.read_study(edited(extra="samples = { from = 1, to = 1e300, step = 1e-300 }"))


def test_a_search_shows_its_progress_when_asked(make_line, capsys):
    ort.search(PRODUCT, make_line(), days=12)
    assert capsys.readouterr().err == ""
    ort.search(PRODUCT, make_line(), days=12, progress=True)
    assert "Searching for the cheapest plan" in capsys.readouterr().err
