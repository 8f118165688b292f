import os
import re
import signal
import subprocess
import sys

import pytest

import bayesrel as br
from bayesrel.cli.main import COMMANDS
from tests.cli.running import as_json, refusal, run
from tests.helpers import ROOT


def start(*arguments, **options):
    env = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "ascii"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, *arguments], env=env, text=True, **pipes, **options)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_in_the_manual(command):
    manual = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("command-line.md", "data.md"))
    flags = set(re.findall(r"\[(--[a-z][a-z-]+)", run(command, "--help")[0]))
    assert "--json" in flags and not flags - set(re.findall(r"--[a-z][a-z-]+", manual))


def test_usage():
    assert "Start with: bayesrel demo" in run()[0] and br.__version__ in run("--version")[0]
    for arguments in (["fitt"], ["plan"], ["models", "--frob"], ["plan", "x.nc", "--warr", 5]):
        assert refusal(*arguments).count("\n") == 1


def test_models():
    assert {"sectional-weibull", "costs-example"} < {entry["name"] for entry in as_json("models")["models"]}
    assert 'model = "RiskSet"' in run("models", "risk-set")[0]
    assert "Did you mean 'risk-set'" in refusal("models", "riskset")


@pytest.mark.parametrize(
    ("arguments", "also"),
    [
        ("--help", {"numpy"}),
        ("check packs.csv", {"xarray", "scipy.special"}),
        ("plan packs.nc --costs costs-example", set()),  # its check under open ageing needs scipy.special
        ("predict motors.nc", set()),
    ],
)
def test_quick_commands_import_nothing_slow(arguments, also, folder):
    process = start("-X", "importtime", "-m", "bayesrel", *arguments.split())
    imported = set(re.findall(r"\| +(\S+)\n", process.communicate()[1]))
    assert process.returncode == 0 and "bayesrel.cli.main" in imported
    imported |= {name.rpartition(".")[0] for name in imported}  # import_module's own target is not listed
    if "dask.array" in imported:  # some releases of xarray import it wherever it is installed, and it imports SciPy
        imported.discard("scipy.special")
    assert not imported & {"pymc", "pytensor", "arviz", "nutpie", "matplotlib", "scipy.stats", "scipy.optimize", *also}


@pytest.mark.parametrize(
    ("data", "stage"), [("packs.csv --draws 300000", "Sampling"), ("plant --workers 1", "Fitted 1")]
)
def test_ctrl_c_stops_cleanly(data, stage, folder):
    (folder / "plant").mkdir()
    for k in range(30):
        (folder / "plant" / f"{k}.csv").write_bytes((folder / "packs.csv").read_bytes())
    arguments = ["-m", "bayesrel", "fit", *data.split(), "--out", "new", "--progress"]
    # A shell that runs the tests in the background leaves them deaf to SIGINT.
    with start(*arguments, process_group=0, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        assert any(line.startswith(stage) for line in process.stderr)
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.stdout.read(), process.stderr.read()
    said = [line for line in err.splitlines() if not line.startswith("Fitted")]
    assert (process.returncode, out, said) == (130, "", ["bayesrel: interrupted."])
    assert not (folder / "new").is_file() and all(br.load(path) for path in folder.glob("new/*"))


def test_a_closed_pipe_is_no_error_message():
    with start("-m", "bayesrel", "models") as process:
        process.stdout.close()
        assert not process.stderr.read()


def test_a_first_demo_gives_its_answer_and_no_warning(tmp_path, monkeypatch):
    for name in ("HOME", "XDG_CACHE_HOME", "BAYESREL_CACHE"):  # where ArviZ notes that it has warned today
        monkeypatch.setenv(name, str(tmp_path))
    out, err = start("-m", "bayesrel", "demo", cwd=tmp_path).communicate()
    assert "q: 4.9%" in out and "Test for 6.32 h" in out and "Warning" not in out + err
