from bayesrel.cli.main import main


def test_the_demo_writes_a_report_and_says_where(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["demo"]) == 0
    out, err = capsys.readouterr()
    assert out.endswith(f"Wrote the report to {tmp_path / 'bayesrel-demo.html'}\n") and err == ""
    page = (tmp_path / "bayesrel-demo.html").read_text(encoding="utf-8")
    for said in ("Test for 6.32 h, in place of the present 7.93 h.", "illustrative", "q: 4.9%", "Joyce"):
        assert said in out and said in page
