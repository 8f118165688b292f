"""The back of a fit's report: what a statistician needs to check it and to make it again."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bayesrel.inference.diagnostics import MAX_R_HAT, MIN_EFFECTIVE
from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import estimate
from bayesrel.present.fits.base import PRIORS_TABLE, FitPresenter
from bayesrel.present.formats import percent
from bayesrel.present.markup import Html, table, tag
from bayesrel.present.report import gallery
from bayesrel.present.report.page import aside, section
from bayesrel.present.text import conditions_phrase

ROWS_KEPT_TOGETHER = 12  # on one printed page
IN_A_PLANT = "In a plant, the prior on a pooled parameter is that of the typical product, about which this one varies."
CHECKS = {
    "p_belongs": "p-value of this product against the rest of the plant",
    "p_epidemic": "Chance that the hazard does not fall with age (warns above 0.5)",
    "p_straight_line": "p-value of one straight Arrhenius line (warns below 0.01)",
    "p_misfit": "p-value of the data against the model (warns below 0.01)",
    "p_field_agrees": "p-value of the field agreeing with the factory (warns below 0.02)",
    "p_returns_misfit": "p-value of the returns by age against the model (warns below 0.01)",
    "p_even_noise": "p-value of the noise keeping its size (warns below 0.01)",
    "p_arrhenius": "p-value of one Ea at all temperatures (warns below 0.01)",
    "p_batches_alike": "p-value of the batches being alike (warns below 0.01)",
}


def sections(shown: FitPresenter) -> list[Html]:
    fit = shown.fit
    notes = [tag("h3", "How the data were read"), [*map(aside, fit.data.notes)]] if fit.data.notes else None
    caution = aside(PRIORS_TABLE) if fit.only_survivors else None
    return [
        section("The data", _batches(shown), list(_history(shown)), notes),
        section("Priors", aside(IN_A_PLANT) if "plant_products" in fit.checks else gallery.priors(fit), _priors(fit)),
        section("Estimates and diagnostics", caution, shown.estimates_table(by_batch=False), _diagnostics(shown)),
        section("To reproduce this", _settings(fit), whole=True),
    ]


def _batches(shown: FitPresenter) -> Html:
    fit = shown.fit
    totals = fit.data.totals()
    columns = {"Batch": list(totals.index)}
    if any(batch.date for batch in fit.data.batches):
        columns["Date"] = [batch.date or "" for batch in fit.data.batches]
    counts = list(totals) if fit.data.HAS_FAILURES else [name for name in totals if name != "failures"]
    columns |= {name.capitalize(): [f"{n:,}" for n in totals[name]] for name in counts}
    if fit.data.HAS_FAILURES:
        columns["Failed"] = [percent(x) for x in totals["failures"] / totals["units"].clip(lower=1)]
    for name, head in shown.BY_BATCH.items():
        if name in fit.posterior and not fit.epidemic:
            draws = np.moveaxis(fit.posterior[name].sel(batch=list(totals.index)).values, -1, 0)
            columns[f"{head}, with 90% interval"] = [_brief(shown, name, *estimate(x)) for x in draws]
    return table(
        list(columns), zip(*columns.values(), strict=True), "whole" if len(totals) <= ROWS_KEPT_TOGETHER else ""
    )


def _brief(shown: FitPresenter, label: str, median: float, lower: float, upper: float) -> str:
    figure = shown.format_of(label)
    return f"{figure(median)} ({figure(lower)} to {figure(upper)})"


def _history(shown: FitPresenter) -> Iterator[Html]:
    fit = shown.fit
    if len(fit.steps) < 2 or fit.epidemic:
        return
    rows = []
    for step in fit.history.itertuples():
        found = _brief(shown, step.quantity, step.median, step.lower, step.upper)
        added = f"{step.batches} (a surprise)" if step.surprise else step.batches
        if until := fit.steps[step.step].get("returns"):
            added = "; ".join(filter(None, [added, f"returns up to {until}"]))
        if model := fit.steps[step.step].get("refitted_as"):
            added = f"{added}; refitted as {model}" if added else f"Nothing; refitted as {model}"
        rows.append([added, f"{step.units:,}", step.quantity, found])
    levels = conditions_phrase(fit.model.use_conditions, fit.data.file_temp_unit) if fit.chosen else ""
    yield tag("h3", f"As the batches arrived{levels}")
    yield table(["After adding", "Units so far", "Quantity", "Median, with 90% interval"], rows)


def _priors(fit: Fit) -> Html:
    rows = []
    for key, prior in fit.priors.items():
        name = key.partition("[")[0]
        low, high = fit.model.domain(name)
        outside = not prior.is_fixed and name != "share" and np.diff(prior.cdf(np.array([low, high])))[0] < 0.9995
        shown = f"{prior}, cut to between {low:.4g} and {high:.4g}" if outside else str(prior)
        rows.append([key, shown, "given" if key in fit.model.priors else "default"])
    return table(["Parameter", "Prior", "Source"], rows, "words whole")


def _diagnostics(shown: FitPresenter) -> list[Html]:
    fit = shown.fit
    limits = f"Sound sampling has no divergence, R-hat up to {MAX_R_HAT} and {MIN_EFFECTIVE} effective draws or more."
    rows = [
        [meaning, "under 0.001" if p < 0.001 else "over 0.999" if p > 0.999 else f"{p:.3f}"]
        for name, meaning in CHECKS.items()
        if (p := fit.checks.get(name)) is not None and not (fit.epidemic and name == "p_misfit")
    ]
    said = tag("p", f"{shown.diagnostics()} {limits}")
    return [said, table(["Check", "Result"], rows, "whole")] if rows else [said]


def _settings(fit: Fit) -> Html:
    sampling = {name: value for name, value in vars(fit.sampling).items() if value is not None}
    rows = [
        ["Model", fit.model.title()],
        ["Sampling", f"{fit.sampler}: " + ", ".join(f"{name}={value}" for name, value in sampling.items())],
        ["Fitted with", ", ".join(f"{name} {version}" for name, version in fit.versions.items())],
    ]
    return table([], rows, "words")
