import json
import subprocess
import sys

from bayesrel.cli.main import main
from bayesrel.families.ready_files import find_file


def test_the_example_prints_without_the_slow_imports():
    code = (
        "import sys; from bayesrel.cli.main import main; status = main(['ort', 'ort-example']); "
        "print(status, [m for m in ('pymc', 'arviz', 'xarray', 'scipy.stats', 'scipy.optimize') if m in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("0 []\n") and done.stderr == ""
    assert all(words in done.stdout for words in ("Run the plan", "39.5%", "86.6%", "No ORT", "illustrative"))


def test_json_and_warnings(tmp_path, capsys):
    text = find_file("ort-example").read_text().replace("[product]", "[product]\nfailure_rate = 0.03")
    (path := tmp_path / "mine.toml").write_text(text + "days = 12\n")
    assert main(["ort", str(path), "--json"]) == 0
    out, err = capsys.readouterr()
    result = json.loads(out)
    assert [row["plan"] for row in result["plans"]] == ["Short", "Long", "Best found", "No ORT"]
    assert result["warnings"][0]["type"] == "DataWarning" and err.count("DataWarning") == 1


def test_bad_input_exits_with_one_message(tmp_path, capsys):
    (path := tmp_path / "mine.toml").write_text(find_file("ort-example").read_text().replace("0.90", "90"))
    assert main(["ort", str(path)]) == 2
    out, err = capsys.readouterr()
    assert out == "" and err.count("\n") == 1 and "For 90%, write 0.9" in err
