import base64
import html
import os
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib as mpl
import pytest

import bayesrel as br
from bayesrel.families.ready_files import find_file
from tests.helpers import CASES, quietly, screen

NAMES = ["_lot $5 & $6", "<script>a()</script>", r"批次 \frac{"]
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
QUIET = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


def words(page):
    return html.unescape(re.sub(r"<[^>]+>", " ", page[page.index("<body>") :]))


def pictures(page):
    found = re.findall(r'<img src="data:image/svg\+xml;base64,([^"]+)" alt="([^"]+)"', page)
    return {name: base64.b64decode(source).decode() for source, name in found}


def labels(svg):
    return [node.text for node in ElementTree.fromstring(svg).findall(".//{*}text")]


@pytest.fixture(scope="module")
def pooled():
    data = screen(1, NAMES[0]).joined(screen(2, NAMES[1])).joined(screen(3, NAMES[2]))
    return quietly(br.SectionalWeibull(pooling="batch").fit, data, seed=7)


@pytest.fixture(scope="module")
def path(pooled, example_costs, tmp_path_factory):
    """Written under settings that would ruin the page if they reached it."""
    theirs = {"text.color": "white", "axes.facecolor": "black", "font.size": 30, "text.usetex": True}
    with mpl.rc_context(theirs):
        before = mpl.rcParams.copy()
        options = {"title": "</title><b>", "note": "<img src=x>", "units_per_year": 1000}
        written = pooled.report(tmp_path_factory.mktemp("report") / "page.html", example_costs, **options)
        assert dict.items(mpl.rcParams) == dict.items(before)
    return written


@pytest.fixture(scope="module")
def page(path):
    return path.read_text(encoding="utf-8")


def test_it_opens_with_the_recommendation_the_money_and_every_warning(page, pooled, example_costs):
    plan, opening = br.plan_test_length(pooled, example_costs), words(page[: page.index("<img")])
    assert str(plan).splitlines()[0] in opening and f"{plan.best_cost:.2f}" in opening
    yearly = re.search(r"([\d,.]+) +expected \w+ a year, on 1,000 units", opening)[1]
    assert float(yearly.replace(",", "")) == pytest.approx(1000 * (plan.saving or plan.best_cost), rel=0.005)
    assert pooled.warnings and all(str(warning).split(". ")[0] in opening for warning in pooled.warnings)
    assert all(str(warning) in words(page) for warning in pooled.warnings)  # with the hints for the analyst


def test_it_has_the_plots_and_the_record(page, pooled):
    assert len(pictures(page)) == 7 and "Not drawn" not in page
    text = words(page)
    for name, (units, failures) in pooled.data.totals().iterrows():
        assert re.search(rf"{re.escape(name)} +{units} +{failures} ", text)
    assert all(str(prior) in text for prior in pooled.priors.values())
    assert "seed=7" in text and all(f"{name} {version}" in text for name, version in pooled.versions.items())


def test_names_stay_text_and_nothing_is_fetched(page):
    assert not re.search(r"<script|<b>|<link|url\(|@import|https?:", page) and "<img src=x>" in words(page)
    assert all(source.startswith('"data:') for source in re.findall(r"<[^>]*(?:src|href)=(\S+)", page))
    assert set(NAMES) <= {label.lstrip("\u200b") for label in labels(pictures(page)["Weak units by batch"])}
    for svg in pictures(page).values():
        assert all(target.startswith("#") for target in re.findall(r'(?:href="|url\()(.)', svg))
        assert "mathdefault" not in svg and "fill: #ffffff" in svg
        assert max(map(float, re.findall(r"font:([\d.]+)px", svg))) < 11


@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
def test_chromium_shows_every_picture(path, tmp_path):
    # The page forbids scripts, so one around it waits for it and reads it.
    probe = (
        "const d = this.contentDocument; document.title = [d.title, d.scripts.length, "
        "[...d.images].filter(i => i.naturalWidth > 0).length, d.documentElement.scrollWidth <= 900].join('|')"
    )
    inner = html.escape(path.read_text(encoding="utf-8"))
    outer = f'<meta charset="utf-8"><iframe width="900" onload="{html.escape(probe)}" srcdoc="{inner}"></iframe>'
    (tmp_path / "outer.html").write_text(outer, encoding="utf-8")
    root = ["--no-sandbox"] if getattr(os, "geteuid", lambda: 1)() == 0 else []
    command = [BROWSER, *QUIET.split(), f"--user-data-dir={tmp_path / 'profile'}", *root, "--dump-dom"]
    done = subprocess.run([*command, (tmp_path / "outer.html").as_uri()], capture_output=True, timeout=120, check=True)
    assert html.unescape(re.search(r"<title>(.*?)</title>", done.stdout.decode())[1]) == "</title><b>|0|7|true"


def test_an_epidemic_gets_the_warning_and_no_recommendation(example_costs, tmp_path):
    fit = quietly(br.SectionalWeibull().fit, CASES / "screen-epidemic.csv", seed=1)
    page = fit.report(tmp_path / "page.html", example_costs).read_text(encoding="utf-8")
    assert 'class="lead">No recommendation.' in page and all(str(w) in words(page) for w in fit.warnings)
    assert not re.search(r"Test for|Keep the present|saving|Weak units, q|q \(%\)|escapes \(%\)", words(page))
    assert "Expected cost by length" not in pictures(page)


def test_a_life_test_without_failures_leads_with_its_bound(tmp_path):
    fit = quietly(br.Arrhenius(use_temp_c=55).fit, CASES / "no-failures-one-temperature.csv", seed=1)
    page = fit.report(tmp_path / "page.html", mission_hours=1e4).read_text(encoding="utf-8")
    bound = re.search(r'"lead">No unit failed.* at 55 °C exceeds ([\d,]+) h', page)[1]
    assert float(bound.replace(",", "")) == pytest.approx(fit.demonstrated_life(0.1, 0.9), rel=0.005)
    assert {"Probability plot", "Arrhenius plot", "Failure rate"} < set(pictures(page))


def test_several_mechanisms_need_no_sampler_or_pyplot(mechanisms_fit, tmp_path):
    code = (
        "import sys, bayesrel; bayesrel.load(sys.argv[1]).report(sys.argv[2]); "
        "print([m for m in ('pymc', 'arviz', 'matplotlib.pyplot', 'bayesrel.inference.fitting') if m in sys.modules])"
    )
    paths = mechanisms_fit.save(tmp_path / "fit.nc"), tmp_path / "page.html"
    done = subprocess.run([sys.executable, "-c", code, *paths], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("[]\n", "")
    page = paths[1].read_text(encoding="utf-8")
    assert "Ea of mechanism hot carrier" in labels(pictures(page)["Equivalent activation energy"])


def test_a_study_has_its_recommendation_warnings_and_names(tmp_path):
    text = find_file("ort-example").read_text().replace("[product]", "[product]\nfailure_rate = 0.03")
    (tmp_path / "mine.toml").write_text(text.replace('"retail"', '"_<i>$shop$"') + "days = 12\n")
    study = quietly(br.ort.read_study, tmp_path / "mine.toml")
    page = study.report(tmp_path / "page.html").read_text(encoding="utf-8")
    opening = words(page[: page.index("<img")])
    assert str(study.best) in opening and f"{study.saving:,.0f}" in opening and str(study.warnings[0]) in opening
    assert all(said in words(page) for said in ("39.5%", "86.6%", "illustrative", "Assurance")) and "<i>" not in page
    assert "\u200b_<i>$shop$" in labels(pictures(page)["What a late discovery costs"])


def test_what_cannot_be_honoured_is_refused_and_the_old_page_stays(packs_fit, motorettes_fit, example_costs, tmp_path):
    (path := tmp_path / "page.html").write_text("old")
    for fit, costs, options, said in [
        (packs_fit, None, {"units_per_year": 5}, "needs costs"),
        (packs_fit, None, {"max_hours": 5}, "needs costs"),
        (packs_fit, example_costs, {"max_hour": 5}, "Did you mean 'max_hours'"),
        (packs_fit, example_costs, {"units_per_year": -1}, "above 0"),
        (packs_fit, example_costs, {"mission_hours": 5}, "Arrhenius"),
        (motorettes_fit, example_costs, {}, "a fit that has q"),
    ]:
        with pytest.raises(br.DataError, match=said):
            fit.report(path, costs, **options)
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["page.html"]


def test_what_needs_action_comes_first_and_code_last(packs_fit, example_costs, tmp_path):
    fit = quietly(packs_fit.update, screen(9, "lot=7", level=-2.5))
    said = words(fit.report(tmp_path / "slip.html", example_costs, max_hours=5).read_text(encoding="utf-8"))
    places = ["Act on this first", "Batch 'lot=7'", "Recommendation", "The batches differ", "To reproduce", "--pooling"]
    assert [said.index(place) for place in places] == sorted(said.index(place) for place in places)
    assert said.index("longest length considered") < said.index("For the analyst") < said.index("--max-hours")
    assert all(str(warning) in said for warning in fit.warnings)
