"""Each example runs as a script, and prints its answer."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from tests.helpers import ROOT

ANSWERS = {
    "catch_a_faster_drift": r"January: .*\n  It is as expected.\nFebruary: .*\n.*February.*times as fast",
    "choose_a_burn_in": "122 h",
    "estimate_activation_energy": r"Ea: 0\.8[45] eV",  # 0.848 ± 0.0013 in 4,000 draws, which may round either way
    "plan_an_ort": "Hold the 252,000 units",
    "separate_two_mechanisms": "mechanism 1 causes the most at .*100 °C",
    "shorten_a_screen": r"6\.32 h",
    "update_week_by_week": r"After week 12, .*\nScreen none",
}


def run(name, folder):
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, ROOT / "examples" / f"{name}.py"]
    return subprocess.check_output(command, cwd=folder, env=env, encoding="utf-8")


@pytest.mark.parametrize("name", sorted({path.stem for path in ROOT.glob("examples/*.py")} - {"extend_in_pymc"}))
def test_example(name, tmp_path):
    assert re.search(ANSWERS[name], run(name, tmp_path))


def test_the_audit_moves_the_escapes_as_bayes_rule_says(tmp_path):
    alone, audited = re.findall(r"([\d.]+)% escape, and the best test is ([\d.]+) h", run("extend_in_pymc", tmp_path))
    escapes = br.SectionalWeibull().fit(br.datasets.circuit_packs(), draws=10_000, seed=2).values["escapes"]
    right = np.quantile(escapes, 0.5, weights=stats.binom.pmf(18, 2000, escapes), method="inverted_cdf")
    assert float(audited[0]) == pytest.approx(100 * right, abs=0.03)
    assert float(audited[0]) > 4 * float(alone[0]) and float(audited[1]) > float(alone[1]) == 6.32
