import subprocess
import sys

import pytest

import bayesrel as br
from tests.cli.running import as_json, refusal, run

pytestmark = pytest.mark.usefixtures("folder")
COSTS = ["--setup", 5, "--per-hour", 2, "--repair", 100, "--warranty", 1500]
KEYS = (
    "best_hours epidemic best_cost present_hours saving p_loss evpi warranty_range warranty_tolerance extrapolated "
    "at_limit demonstrated_escapes near_ties retest max_escapes escape_probability q escapes optimal_hours "
    "saving_interval costs time_unit "
    "hours expected_cost cost_lower cost_upper p_optimal allowed cross_check conditions warnings"
)


def test_flags_and_files_give_the_same_plan():
    found = as_json("plan", "packs.nc", *COSTS)
    assert found["best_hours"] == 6.32 and list(found) == KEYS.split()
    assert found == as_json("plan", "packs.nc", "--costs", "costs-example")
    assert run("plan", "packs.nc", "--costs", "costs-example", "--warranty", 300)[0].startswith("Do not test")


def test_every_option_reaches_the_plan(packs_fit):
    flags = "--max-hours 15 --retest --max-escapes 0.003 --escape-probability 0.8 --present-hours 5.5"
    found = as_json("plan", "packs.nc", *COSTS, "--other-field-failures", 0.01, *flags.split())
    options = {"retest": True, "max_escapes": 0.003, "escape_probability": 0.8, "present_hours": 5.5}
    plan = br.plan_test_length(packs_fit, br.Costs(5, 2, 100, 1500, 0.01), 15, **options)
    assert (found["saving"], found["allowed"]) == (plan.saving, plan.allowed.values.tolist())


def test_an_open_warranty_range_is_null():
    assert as_json("plan", "packs.nc", *COSTS, "--max-hours", 1.47)["warranty_range"][1] is None


def test_sampling_and_evsi():
    more = ["--batch-size", 1000, "--capacity", 400, "--evsi", 500]
    found = as_json("plan", "packs.nc", *COSTS, *more)
    assert found["next_batch"]["sample_size"] == 400 and 0 < found["evsi"] < found["evpi"]
    assert "Screen 400 units of the next batch of 1,000" in run("plan", "packs.nc", *COSTS, *more)[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("packs.nc", "A plan needs costs"),
        ("packs.csv --costs costs-example", "not a saved bayesrel fit"),
        ("missing.nc --costs costs-example", "cannot be read"),
        ("motors.nc --costs costs-example", "needs a fit that has q"),
        ("packs.nc --costs packs.csv", "packs.csv"),
        ("packs.nc --costs costs-example --warranty nan", "finite"),
        ("packs.nc --costs costs-example --warranty 1,500", "invalid float"),
        ("packs.nc --costs costs-example --other-field-failures 2", "write 0.02"),
        ("packs.nc --costs costs-example --escape-probability 0.99", "needs --max-escapes"),
        ("packs.nc --costs costs-example --capacity 5", "needs --batch-size"),
        ("packs.nc --costs costs-example --batch-size 5 --max-escapes 0.01", "Run them apart"),
        ("packs.nc --costs costs-example --evsi 100000000000000000000", "units must be"),
    ],
)
def test_bad_input(arguments, message):
    assert message in refusal("plan", *arguments.split())


def test_a_plan_imports_no_sampler_reader_or_other_family():
    code = "import sys; from bayesrel.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", code, "plan", "packs.nc", *map(str, COSTS)]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "the recommendation survives" in " ".join(printed.split())
    ours = ("inference.engine", "data.readers.kinds", "families.degradation", "workflows.plant_result")
    assert not {f"bayesrel.{name}" for name in ours} & set(printed.split())
