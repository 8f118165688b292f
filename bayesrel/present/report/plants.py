"""The report on a plant: its products, by the money at stake."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from bayesrel.files import PathLike, check_destination
from bayesrel.present import markup, plots
from bayesrel.present.formats import money, number
from bayesrel.present.plant import PlantPresenter
from bayesrel.present.products import cells_of, grouped
from bayesrel.present.report import cautions, page
from bayesrel.present.report.pictures import plot
from bayesrel.present.text import NO_RECOMMENDATION_REASON
from bayesrel.workflows.plant_result import PlantFit

ESTIMATE = " (90% interval)"
HEADINGS = {
    f"escapes{ESTIMATE}": "escapes from the present test",
    "present_hours": "present, h",
    "best_hours": "best, h",
    "saving": "saving per unit",
    "p_loss": "chance of a loss",
}


def write_plant(
    plant: PlantFit,
    path: PathLike,
    costs: Any = None,
    *,
    title: str | None = None,
    note: str | None = None,
    max_hours: float | None = None,
    units_per_year: Any = None,
) -> Path:
    check_destination(path)
    shown, table = PlantPresenter(plant), plant.table(costs, max_hours, units_per_year)
    caption = "A product with little data is drawn towards the others, and its interval narrows."
    said = set(map(str, plant.warnings))
    own = [
        f"Product {name!r}: {warning}"
        for name, fit in plant.items()
        for warning in fit.warnings
        if said.isdisjoint({str(warning), f"Product {name!r}: {warning}"})
    ]
    return page.write(
        path,
        title or "Plant report",
        f"From {shown.subject()}.",
        note,
        page.opening(
            *_lead(table, shown, len(own)),
            cautions.for_the_manager(plant.warnings),
            alarms=[*_epidemics(plant), *cautions.alarms(plant.warnings)],
        ),
        page.section("The products", *_tables(table), page.aside("Each figure is a median, with its 90% interval.")),
        plot("Alone and pooled", caption, plots.products, plant, height=min(2 + 0.2 * len(plant), 7.5)),
        page.section("The plant", markup.paragraphs(shown.sentences()), shown.table(), page.aside(shown.diagnostics())),
        page.section("Warnings on single products", markup.paragraphs(own)) if own else None,
        page.section(
            "Priors",
            markup.table(["Parameter", "Prior"], [[k, str(p)] for k, p in plant.priors.items()], "words"),
            whole=True,
        ),
        cautions.for_the_analyst(plant.warnings),
    )


def _epidemics(plant: PlantFit) -> list[str]:
    """They have no rank, and may cost more than all that have one."""
    names = [repr(name) for name, fit in plant.items() if fit.epidemic]
    return [f"There may be an epidemic in {', '.join(names)}.", NO_RECOMMENDATION_REASON] if names else []


def _lead(table: pd.DataFrame, shown: PlantPresenter, warnings: int) -> tuple[str, list[str], list[tuple[str, str]]]:
    notes = shown.caveats() + [
        f"Single products have {warnings} warnings of their own, which are listed below."
    ] * bool(warnings)
    if "rank" not in table:
        return (
            "Finding",
            [*shown.sentences()[:1], "No costs were given, so this report recommends no test length.", *notes],
            [],
        )
    planned = table[table["rank"].notna()]
    changed = planned[planned["best_hours"] != planned["present_hours"]]
    if changed.empty:
        return (
            "Recommendation",
            ["Keep each present test." if len(planned) else "No product can be planned.", *notes],
            [],
        )
    name, first = changed.index[0], changed.iloc[0]
    action = f"test for {first['best_hours']:g} h" if first["best_hours"] else "do not test"
    lead = (
        f"Change the tests of {len(changed)} of {len(table)} products. Start with {name}: {action}, in place of "
        f"{first['present_hours']:g} h."
    )
    figures = [(money(first["saving"]), f"expected saving per unit of {name}")]
    if "saving_a_year" in table:
        figures.append((number(changed["saving_a_year"].sum()), "expected saving a year, over all products"))
    return "Recommendation", [lead, *notes], figures


def _tables(table: pd.DataFrame) -> list[Any]:
    def grids(part: pd.DataFrame) -> list[markup.Html]:
        """The plans, and then the estimates: side by side they are too wide for a page."""
        cells = cells_of(part.drop(columns=["status", "model"])).drop(columns="rank", errors="ignore")
        estimates = [name for name in cells if name.endswith(ESTIMATE)]
        halves = [cells.drop(columns=estimates), cells[["product", *estimates]]] if "best_hours" in cells else [cells]
        return [
            markup.table(
                [HEADINGS.get(name, name).removesuffix(ESTIMATE).replace("_", " ") for name in half],
                half.to_numpy().tolist(),
            )
            for half in halves
        ]

    groups = grouped(table)
    parts: list[Any] = grids(groups.listed) if len(groups.listed) else []
    for reason, group in groups.unranked.items():
        parts += [markup.tag("h3", f"No recommendation: {reason}"), *grids(group)]
    errors = groups.failed["error"]
    return [*parts, markup.paragraphs(f"Product {name!r} has no row: {error}" for name, error in errors.items())]
