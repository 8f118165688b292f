"""The one-sided bounds that a life test demonstrates, as records, sentences and tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.families.life.demonstration import ChiSquare, can_be_given, chi_square
from bayesrel.families.life.fit import FIT_HOURS, LifeFit
from bayesrel.inference.fit import Fit
from bayesrel.laws.populations import log_time
from bayesrel.models.parameters import split_label
from bayesrel.present.fits.covariates import levels_phrase
from bayesrel.present.fits.predictions import Question, reliability_text
from bayesrel.present.formats import in_file_unit, number, plain, rounded_time
from bayesrel.present.text import paragraphs

FIT_CONFIDENCE, CONFIDENCE = 0.6, 0.9  # the semiconductor industry's for a rate; and for all else
FEW_FAILURES = 5  # with more, the end of an interval is near the demonstrated bound
METHOD = (
    "These bounds take no belief about how long the product lives: the prior is flat in the number of failures that "
    "the test was expected to give."
)


def is_wanted(fit: LifeFit) -> bool:
    """Whether to give the bounds unasked."""
    if fit.only_survivors:
        return True
    return can_be_given(fit) and fit.data.n_failures <= FEW_FAILURES and not fit.sampled_elsewhere


def has_constant_rate(fit: LifeFit) -> bool:
    """A rate in FIT then needs no mission."""
    shape = fit.values.get("shape", np.zeros(1))
    is_one = fit.model.family.title == "Weibull" and bool(np.all(shape == 1)) and not fit.model.shape_columns
    return is_one and fit.data.time_unit == "hours" and shape.ndim == 1 and fit.population().all_fail


def asked_for(fit: LifeFit, question: Question) -> dict[str, Any]:
    """What a prediction has beside its intervals. With no failures, the bounds are all that there is to say."""
    return {"demonstrated": records(fit, question)} if question.confidences or fit.only_survivors else {}


def records(fit: LifeFit, question: Question) -> dict[str, Any]:
    """`--json` has this under "demonstrated"."""
    confidences = list(dict.fromkeys(question.confidences or (FIT_CONFIDENCE, CONFIDENCE)))
    classical = chi_square(fit, **question.where) if fit.data.time_unit == "hours" else None
    found: dict[str, Any] = {
        "confidences": confidences,
        "bounds": [one for confidence in confidences for one in _bounds(fit, question, confidence, classical)],
        "rests_on": {key: str(prior) for key, prior in _resting_on(fit).items()},
        "chi_square": None,
    }
    if classical is not None:
        own = {"failures": classical.failures, "equivalent_hours": classical.equivalent_time}
        found["chi_square"] = own | {"assumed": classical.assumed}
    return found


def _bounds(fit: LifeFit, question: Question, confidence: float, classical: ChiSquare | None) -> Iterator[Any]:
    unit, where = fit.data.time_unit, question.where

    def one(quantity: str, at: float | None, label: str, side: str, value: float) -> dict[str, Any]:
        return {"quantity": quantity, "at": at, "label": label, "side": side, "confidence": confidence, "bound": value}

    for p in question.fractions if fit.population().all_fail else ():
        yield one("life", p, f"B{100 * p:g} life, {unit}", "lower", fit.demonstrated_life(p, confidence, **where))
    for time in question.times:
        label = f"reliability at {plain(time)} {unit}{in_file_unit(fit, time)}"
        yield one("reliability", time, label, "lower", fit.demonstrated_reliability(time, confidence, **where))
    for hours in question.mission_hours:
        label = f"FIT over {plain(hours)} hours{in_file_unit(fit, hours)}"
        yield one("fit_rate", hours, label, "upper", fit.demonstrated_fit_rate(hours, confidence, **where))
    if has_constant_rate(fit) and not question.mission_hours:
        yield one("fit_rate", None, "FIT", "upper", fit.demonstrated_fit_rate(1, confidence, **where))
    if classical is not None:
        yield one("chi_square_fit_rate", None, "FIT by chi-square", "upper", FIT_HOURS * classical.rate(confidence))


def _resting_on(fit: Fit) -> dict[str, Any]:
    """The priors that the bounds keep."""
    replaced = {fit.declaration.parameters[name].key for name in fit.levers}
    return {key: prior for key, prior in fit.priors.items() if split_label(key)[0] not in replaced}


def priors_sentence(fit: Fit) -> Iterator[str]:
    kept = _resting_on(fit)
    if not kept:
        return
    defaults = [key for key in kept if key not in fit.model.priors]
    listed = "; ".join(f"{key} {prior}{' by default' * (key in defaults)}" for key, prior in kept.items())
    if not fit.only_survivors:
        yield f"These bounds keep the other priors: {listed}."
    elif defaults:
        yield f"With no failures, a bound rests wholly on the other priors: {listed}."
        yield "Replace each default with a prior that you can defend."
    else:
        yield f"With no failures, a bound rests wholly on your assumptions: {listed}."


def reach_sentence(fit: Fit) -> Iterator[str]:
    """Many units do not make up for age: a test cannot see wear-out that starts after it ends."""
    if not isinstance(fit, LifeFit) or not fit.only_survivors:
        return
    if fit.mission is not None or fit.data.has_steps or not fit.population().all_fail:
        return
    shown, rows = fit.demonstration, fit.data.rows
    reached = shown.process.at(rows, len(rows)).log_survival(log_time(rows["lower"].to_numpy())).min(axis=-1)
    age = np.median(np.exp(shown.population().log_time_at(reached[:, None])))
    yield (
        f"No unit aged beyond about {rounded_time(fit, age)}{levels_phrase(fit)}. A bound on a longer life or mission "
        "takes the shape on trust: wear-out after that age would not have shown."
    )


def chi_square_sentence(found: Mapping[str, Any]) -> Iterator[str]:
    if (classical := found["chi_square"]) is None:
        return
    known = [f"{name} = {np.round(value, 4).tolist()}" for name, value in classical["assumed"].items()]
    exactly = f", and {' and '.join(known)} as exact" if known else ""
    figures = " and ".join(
        f"{number(one['bound'])} FIT at {_percent(one['confidence'])}"
        for one in found["bounds"]
        if one["quantity"] == "chi_square_fit_rate"
    )
    yield (
        f"The chi-square method (JESD85) gives {figures}, from {number(classical['equivalent_hours'])} equivalent "
        f"unit-hours. It takes the failure rate as constant{exactly}."
    )


def sentences(fit: LifeFit, whose: str) -> list[str]:
    """The first is the headline."""
    found = records(fit, Question(fractions=(0.1,)))
    bounds = {(one["quantity"], one["confidence"]): one["bound"] for one in found["bounds"]}
    where, said = levels_phrase(fit) + whose, []
    if has_constant_rate(fit):
        low, high = (number(bounds["fit_rate", confidence]) for confidence in (FIT_CONFIDENCE, CONFIDENCE))
        said.append(
            f"The test demonstrates a failure rate{where} under {low} FIT with {_percent(FIT_CONFIDENCE)} confidence, "
            f"and under {high} FIT with {_percent(CONFIDENCE)}."
        )
    life = rounded_time(fit, bounds["life", CONFIDENCE])
    said.append(f"The test demonstrates, with {_percent(CONFIDENCE)} confidence, that B10 life{where} exceeds {life}.")
    return [*said, *reach_sentence(fit), *chi_square_sentence(found), *priors_sentence(fit)]


def table(found: Mapping[str, Any]) -> tuple[list[str], list[list[str]]]:
    """Headings, and a row for each quantity."""
    rows: dict[str, list[str]] = {}
    for one in found["bounds"]:
        shown = reliability_text(one["bound"]) if one["quantity"] == "reliability" else number(one["bound"], 3)
        label = f"{one['label']}: {'at least' if one['side'] == 'lower' else 'at most'}"
        rows.setdefault(label, []).append(shown)
    headings = [f"{_percent(confidence)} confidence" for confidence in found["confidences"]]
    return headings, [[label, *cells] for label, cells in rows.items()]


def notes(fit: Fit, found: Mapping[str, Any]) -> Sequence[str]:
    return [METHOD, *reach_sentence(fit), *priors_sentence(fit), *chi_square_sentence(found)]


def text(fit: Fit, found: Mapping[str, Any], where: str) -> str:
    headings, rows = table(found)
    shown = pd.DataFrame([row[1:] for row in rows], [row[0] for row in rows], headings).to_string()
    if not rows:
        shown = "Give --time or --mission-hours, for a bound on reliability or on FIT."
    return f"Demonstrated{where}:\n{shown}\n{paragraphs(notes(fit, found))}"


def _percent(confidence: float) -> str:
    return f"{100 * confidence:.6g}%"
