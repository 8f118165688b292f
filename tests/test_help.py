"""help() on each public name explains its arguments, and shows an example that runs. `ort` has its own test."""

import doctest
import inspect
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from tests.helpers import quietly

NAMES = {
    f"{module.__name__}.{name}": thing
    for module in (br, br.plots, br.datasets)
    for name in module.__all__
    if callable(thing := getattr(module, name)) and not (inspect.isclass(thing) and issubclass(thing, Exception))
}
# Functions return these, and users never call them.
RESULTS = (br.Fit, br.PlantFit, br.Forecast, br.LengthPlan, br.LifeTestPlan, br.SamplingPlan)
RESULTS += (br.ScreeningData, br.LifeData, br.ReturnsData, br.DegradationData)


@pytest.mark.parametrize("name", NAMES)
def test_help(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thing, text = NAMES[name], inspect.getdoc(NAMES[name])
    if not (inspect.isclass(thing) and issubclass(thing, RESULTS)):
        assert [word for word in inspect.signature(thing).parameters if not re.search(rf"\b{word}\b", text)] == []
    example = doctest.DocTestParser().get_doctest(text, {"br": br, "pd": pd, "np": np}, name, None, None)
    assert example.examples
    assert not quietly(doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run, example).failed
    plt.close("all")
