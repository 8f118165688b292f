"""The back of a fit's report: what a statistician needs to check it and to make it again."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesrel.inference.diagnostics import MAX_R_HAT, MIN_EFFECTIVE
from bayesrel.present import grids, text
from bayesrel.present.formats import interval, number, percent
from bayesrel.present.markup import Html, table, tag
from bayesrel.present.report import gallery
from bayesrel.present.report.page import aside, section

CHECKS = {
    "p_epidemic": "Chance that the hazard does not fall with age (warns above 0.5)",
    "p_misfit": "p-value of the failures against the model (warns below 0.01)",
    "p_batches_alike": "p-value of the batches being alike (warns below 0.01)",
}


def sections(fit: Any) -> list[Html]:
    notes = [tag("h3", "How the data were read"), [*map(aside, fit.data.notes)]] if fit.data.notes else None
    return [
        section("The data", _batches(fit), list(_history(fit)), notes),
        section("Priors", _priors(fit), gallery.priors(fit)),
        section("Estimates and diagnostics", grids.estimates(fit, by_batch=False), _diagnostics(fit)),
        section("To reproduce this", _settings(fit), whole=True),
    ]


def _batches(fit: Any) -> Html:
    totals = fit.data.totals()
    columns = {"Batch": list(totals.index)}
    if any(batch.date for batch in fit.data.batches):
        columns["Date"] = [batch.date or "" for batch in fit.data.batches]
    columns |= {name.capitalize(): [f"{n:,}" for n in totals[name]] for name in ("units", "failures")}
    columns["Failed"] = [percent(x) for x in totals["failures"] / totals["units"].clip(lower=1)]
    for name, head, shown in (("q_batch", "Weak units, q", percent), ("Ea_batch", "Ea (eV)", "{:.2f}".format)):
        if name in fit.posterior and not fit.epidemic:
            draws = np.moveaxis(fit.posterior[name].sel(batch=list(totals.index)).values, -1, 0)
            columns[f"{head}, with 90% interval"] = [interval(x, shown).replace("90% interval: ", "") for x in draws]
    return table(list(columns), zip(*columns.values(), strict=True), "whole" * (len(totals) <= 12))


def _history(fit: Any) -> Iterator[Html]:
    if len(fit.steps) < 2 or fit.epidemic:
        return
    rows = []
    for step in fit.history.itertuples():
        shown = percent if step.quantity == "q" else number
        found = f"{shown(step.median)} ({shown(step.lower)} to {shown(step.upper)})"
        rows.append([step.batches + " (a surprise)" * step.surprise, f"{step.units:,}", step.quantity, found])
    yield tag("h3", "As the batches arrived")
    yield table(["After adding", "Units so far", "Quantity", "Median, with 90% interval"], rows)


def _priors(fit: Any) -> Html:
    rows = []
    for key, prior in fit.priors.items():
        name = key.partition("[")[0]
        low, high = fit.model.domain(name)
        outside = not prior.is_fixed and name != "share" and np.diff(prior.cdf(np.array([low, high])))[0] < 0.9995
        shown = f"{prior}" + f", cut to between {low:.4g} and {high:.4g}" * bool(outside)
        rows.append([key, shown, "given" if key in fit.model.priors else "default"])
    return table(["Parameter", "Prior", "Source"], rows, "words whole")


def _diagnostics(fit: Any) -> list[Html]:
    limits = f"Sound sampling has no divergence, R-hat up to {MAX_R_HAT} and {MIN_EFFECTIVE} effective draws or more."
    rows = [
        [meaning, "under 0.001" if p < 0.001 else "over 0.999" if p > 0.999 else f"{p:.3f}"]
        for name, meaning in CHECKS.items()
        if (p := fit.checks.get(name)) is not None and not (fit.epidemic and name == "p_misfit")
    ]
    said = tag("p", f"{text.diagnostics_sentence(fit)} {limits}")
    return [said, table(["Check", "Result"], rows, "whole")] if rows else [said]


def _settings(fit: Any) -> Html:
    sampling = {name: value for name, value in vars(fit.sampling).items() if value is not None}
    rows = [
        ["Model", fit.model.title()],
        ["Sampling", f"{fit.sampler}: " + ", ".join(f"{name}={value}" for name, value in sampling.items())],
        ["Fitted with", ", ".join(f"{name} {version}" for name, version in fit.versions.items())],
    ]
    return table([], rows, "words")
