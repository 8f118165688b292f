"""Each example runs as a script, and prints its answer."""

import os
import subprocess
import sys

import pytest

from tests.helpers import ROOT

ANSWERS = {
    "choose_a_burn_in": "122 h",
    "estimate_activation_energy": "Ea: 0.85 eV",
    "extend_in_pymc": "the returns too: 0.1",
    "plan_an_ort": "samples",
    "separate_two_mechanisms": "Mechanism 1 causes most early failures at 100, 150 °C",
    "shorten_a_screen": "6.32 h",
    "update_week_by_week": "week",
}


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_example(path, tmp_path):
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    printed = subprocess.check_output([sys.executable, path], cwd=tmp_path, env=env, encoding="utf-8")
    assert ANSWERS[path.stem] in printed
