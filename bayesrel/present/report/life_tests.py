"""The report on a planned life test."""

from __future__ import annotations

from pathlib import Path

from bayesrel.decision.life_test.plan import LifeTestPlan
from bayesrel.files import PathLike, check_destination
from bayesrel.present import markup, plots
from bayesrel.present.decisions import life_test
from bayesrel.present.report import cautions, page
from bayesrel.present.report.pictures import plot


def write_life_test(plan: LifeTestPlan, path: PathLike, title: str | None, note: str | None) -> Path:
    check_destination(path)
    (lead, precision, *rest), fit = life_test.sentences(plan), plan.beliefs.fit
    given = [[key, str(prior)] for key, prior in (fit or plan.beliefs.model).priors.items()]
    caption = "Units fail on test where a line of life passes below the top of their level."
    return page.write(
        path,
        title or "Life test plan",
        f"From a fit to {fit.data.n_units:,} units." if fit else "From planning values.",
        note,
        page.opening("Recommendation", [lead, precision], [], cautions.for_the_manager(plan.warnings)),
        page.section(
            "The plan", life_test.table(plan), markup.paragraphs(rest), plot("The test", caption, plots.life_test, plan)
        ),
        page.section(
            "What it rests on",
            page.aside(plan.beliefs.model.title()),
            markup.table(["Parameter", "Prior"], given, "words"),
        ),
        cautions.for_the_analyst(plan.warnings),
    )
