"""Each example runs as a script, and prints its answer."""

import os
import re
import subprocess
import sys

import pytest

from tests.helpers import ROOT

ANSWERS = {
    "choose_a_burn_in": "122 h",
    "estimate_activation_energy": r"Ea: 0\.8[45] eV",  # 0.848 ± 0.0013 in 4,000 draws, which may round either way
    "extend_in_pymc": r"screen alone: 0\.1\d% .* 6\.32 h\.\n.*audit too: 0\.7\d% .* 12\.76 h",
    "plan_an_ort": "Hold the 252,000 units",
    "separate_two_mechanisms": "Mechanism 1 causes most early failures at 100, 150 °C",
    "shorten_a_screen": r"6\.32 h",
    "update_week_by_week": r"After week 12, .*\nScreen none",
}


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_example(path, tmp_path):
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    printed = subprocess.check_output([sys.executable, path], cwd=tmp_path, env=env, encoding="utf-8")
    assert re.search(ANSWERS[path.stem], printed)
