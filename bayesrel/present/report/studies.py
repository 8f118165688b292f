"""The report on an ORT study."""

from __future__ import annotations

from pathlib import Path

from bayesrel.files import PathLike, check_destination
from bayesrel.ort.pricing.simulation import RUNS
from bayesrel.ort.studies.study import Study
from bayesrel.present import ongoing, plots
from bayesrel.present.markup import Html, paragraphs, table
from bayesrel.present.notebook import study_tables
from bayesrel.present.ongoing.figures import money
from bayesrel.present.report import page
from bayesrel.present.report.pictures import plot
from bayesrel.version import installed_versions

TERMS = (
    "An ongoing reliability test (ORT) samples the line in rounds, to catch a shift: a rise in the share of units that "
    "fail in the field. Expected totals allow for the chance that no shift comes. All money is in one currency."
)


def write_study_report(study: Study, path: PathLike, *, title: str | None = None, note: str | None = None) -> Path:
    """Write one self-contained HTML page. `title` and `note` take the place of the study's own."""
    check_destination(path)
    advice, *reasons = ongoing.recommendation(study)
    conditions = ongoing.conditions(study)
    reasons = [reason for reason in reasons if reason not in conditions]
    lead = [advice, *conditions]
    if verdict := ongoing.last_round(study):
        lead = [verdict[0], " ".join(verdict[1:]), " ".join(lead)]
    return page.write(
        path,
        title or study.title,
        "A plan for an ongoing reliability test.",
        study.note if note is None else note,
        page.opening("Recommendation", lead, _stakes(study), study.warnings),
        page.section("The money and the risk", paragraphs(reasons), page.aside(TERMS)),
        page.section("What the plans can catch", _plots(study)),
        page.section("The plans side by side", study_tables(study), whole=True),
        page.section("Assumptions", paragraphs(ongoing.grounds(study)), _inputs(study)),
        page.section("To reproduce this", _settings(), whole=True),
    )


def _stakes(study: Study) -> list[tuple[str, str]]:
    if study.posterior is not None and study.disposition is not None and study.posterior.outcome.is_trouble:
        # The savings of a plan are for a sound line, and must not be the first figures seen after a bad round.
        outcome = study.posterior.outcome
        figures = [(f"{outcome.failed:,} of {outcome.samples:,}", "failed in the last round")]
        if not outcome.too_high:
            figures.append((money(study.disposition.ship_cost), "expected cost of shipping"))
            figures.append((money(study.disposition.hold_cost), "expected cost of holding"))
        return figures
    row, figures = study.table.loc[study.best_name], []
    if study.best is not None:
        figures.append((money(study.saving), "expected saving over no ORT, in one production run"))
    return [
        *figures,
        (money(row["total"]), "expected total cost, in one production run"),
        (money(study.at_stake), "mean cost of a shift that only field returns reveal"),
        (f"{row['shift_mean_days']:.1f} days", "mean time to find a shift"),
    ]


def _plots(study: Study) -> list[Html]:
    return [
        plot(
            "What a late discovery costs",
            "For a shift on the first day of the run. Bad units cost more the further along the supply chain they are.",
            plots.exposure_cost,
            study,
            height=3.1,
        ),
        plot(
            "Time to detect a shift",
            "For a shift on a random day. Field returns reveal any shift that the test has missed.",
            plots.time_to_detect,
            study,
        ),
        plot(
            "Operating characteristic",
            "A good plan nearly always passes at the acceptable rate, and seldom at the shifted one.",
            plots.operating_characteristic,
            study,
        ),
    ]


def _inputs(study: Study) -> list[Html]:
    line, stages = study.line, []
    for stage in line.pipeline.stages:
        size = f"{stage.days:g} days" if stage.days is not None else "no limit"
        stages.append([stage.name, size if stage.units is None else f"{stage.units:,.0f} units", f"{stage.cost:,.10g}"])
    costs = [["One sample", f"{line.cost_per_sample:,.10g}"], ["One false alarm", f"{line.cost_per_false_alarm:,.10g}"]]
    return [
        table(["Stage", "Holds", "Cost of a failed unit"], stages, "whole"),
        table(["Test", "Cost"], costs, "whole"),
    ]


def _settings() -> Html:
    versions = ", ".join(f"{name} {installed_versions()[name]}" for name in ("bayesrel", "numpy", "scipy"))
    detection = f"{RUNS:,} simulated shifts for each plan, seed=0"
    return table([], [["Time to detect", detection], ["Computed with", versions]], "words")
