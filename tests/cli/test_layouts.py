import re
import shlex
from pathlib import Path

import pytest

import bayesrel as br
from tests.cli.running import as_json, run
from tests.helpers import CASES

pytestmark = pytest.mark.usefixtures("folder")
VOLTAGE = CASES / "voltage-only.csv"


def test_the_warning_on_an_ignored_stress_leads_to_a_fit_with_no_temperature():
    Path("v.csv").write_text(VOLTAGE.read_text().replace("kV", "Voltage (kV)"))
    advice = re.search(r"\((--stress .*?)\)\. ", " ".join(run("fit", "v.csv", "--seed", 1)[1].split()))[1]
    found = as_json("fit", "v.csv", *shlex.split(advice.replace("USE", "20")), "--seed", 1)
    assert found["conditions"] == {"Voltage (kV)": 20}


def test_the_exponent_of_voltage_alone():
    estimates = br.Lifetime(stresses={"kV": br.PowerLaw(use=20)}).mle(br.read_life(VOLTAGE))
    assert estimates.loc["beta_kV"].iloc[0] == pytest.approx(-14.8, abs=0.05)


def test_fit_says_how_many_failures_an_assignment_made():
    Path("v.csv").write_text(VOLTAGE.read_text().replace("event", "Befund"))
    out = run("fit", "v.csv", "--column", "event=Befund", "--ignore", "kV", "--seed", 1)[0]
    assert "(event = 'Befund'), v.csv has 8 failures among 9 units" in out


def test_a_bad_row_leaves_the_other_products_fitted():
    rows = [f"A,{row}" for row in VOLTAGE.read_text().splitlines()[1:]]
    Path("all.csv").write_text("\n".join(["product,minutes,Befund,kV", *rows, "B,1,000,failed,26"]))
    out, err = run("fit", "all.csv", "--column", "event=Befund", "--ignore", "kV", "--workers", 1, "--seed", 1)[:2]
    assert "product 'A' has 8 failures among 9 units" in out
    assert "product 'B', row 11: this row has more cells" in err
