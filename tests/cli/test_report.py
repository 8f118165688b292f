import json

import pytest

import bayesrel as br
from bayesrel.cli.main import main


@pytest.fixture
def saved(packs_fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return packs_fit.save(tmp_path / "fit.nc")


def test_the_page_follows_the_cost_flags(saved, packs_fit, tmp_path, capsys):
    flags = "--costs costs-example --warranty 6000 --retest --units-per-year 2000 --title Packs --json"
    assert main(["report", "fit.nc", "--out", "page.html", *flags.split()]) == 0
    assert json.loads(capsys.readouterr().out) == {"report": str(tmp_path / "page.html"), "warnings": []}
    plan = br.plan_test_length(packs_fit, br.Costs(5, 2, 100, 6000), retest=True)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert all(
        said in page for said in (str(plan).splitlines()[0], f"{plan.best_cost:.2f}", "<h1>Packs", "2,000 units")
    )


def test_a_ready_ort_file(tmp_path, capsys):
    assert main(["report", "ort-example", "--out", str(path := tmp_path / "page.html")]) == 0
    assert capsys.readouterr() == (f"Wrote the report to {path}\n", "")
    assert "Run the plan" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "arguments, said",
    [
        ("fit.nc --out fit.nc", "also an input"),
        ("fit.nc --out other.nc", ".html"),
        ("fit.nc --out missing/page.html", "does not exist"),
        ("fit.nc --out page.html --setup 5", "--per-hour"),
        ("fit.nc --out page.html --units-per-year 5", "needs costs"),
        ("absent.nc --out page.html", "cannot be read"),
        ("ort-example --out page.html --warranty 5", "--warranty is for a saved fit"),
    ],
)
def test_bad_input_exits_with_one_message_and_writes_nothing(saved, arguments, said, capsys):
    before = saved.read_bytes()
    assert main(["report", *arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert out == "" and err.count("\n") == 1 and said in err
    assert list(saved.parent.iterdir()) == [saved] and saved.read_bytes() == before
