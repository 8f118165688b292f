"""Fit a fit's data again, under its own model or another, and carry over its priors, profile and history."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any

from bayesrel.data.base import Data
from bayesrel.errors import BayesrelWarning, DataWarning, SurpriseWarning, emit
from bayesrel.inference.fit import Fit
from bayesrel.inference.fitting import fit_quietly, step
from bayesrel.inference.settings import Sampling
from bayesrel.models.base import Model
from bayesrel.models.parameters import Basis, FrozenMap, split_label
from bayesrel.validation import unknown


def refit(fit: Fit, model: Model, sampling: Sampling, progress: bool | None, reference: Any = None) -> Any:
    """`model` fitted to the data of `fit`, whose history it continues. The last batch's surprise still stands."""
    fit.require_own_draws("refitted")
    data = model.read(fit.data)
    basis = carried_basis(fit, model) if reference is None else model.basis(data, reference)
    found = fit_quietly(model, data, basis, sampling, progress)
    notes = doubts(fit.model, model, data)
    emit((*notes, *found.warnings))
    surprises = [warning for warning in fit.warnings if isinstance(warning, SurpriseWarning)]
    steps = continued_steps(fit, found, [])
    return as_chosen(fit, dataclasses.replace(found, warnings=(*surprises, *notes, *found.warnings), steps=steps))


def as_chosen(before: Fit, after: Fit) -> Any:
    """`after` at the levels that `at` chose for `before`, of those covariates that it still has."""
    return after.at({name: level for name, level in before.chosen.items() if name in ("batch", *after.model.laws)})


def with_settings(model: Model, **settings: Any) -> Model:
    """`model` with these settings, and without the priors of any parameter that it thereby loses."""
    for name in settings:
        if name not in model.settings():
            raise unknown(f"setting of {type(model).__name__}", name, model.settings())
    bare = dataclasses.replace(model, **settings, priors={})
    gone = set(model.default_priors()) - set(bare.default_priors())
    return bare.with_priors({key: prior for key, prior in model.priors.items() if split_label(key)[0] not in gone})


def carried_basis(fit: Fit, model: Model) -> Basis:
    """The fit's reference profile; and its priors too, unless `model` differs in more than its pooling."""
    if model == fit.model:
        return fit.basis
    fresh = model.basis(fit.data, fit.basis.reference)
    if model.pooling not in fit.model.POOLINGS or model != with_settings(fit.model, pooling=model.pooling):
        return fresh
    kept = {key: prior for key, prior in fit.basis.priors.items() if key in fresh.priors}
    return dataclasses.replace(fit.basis, priors=FrozenMap({**fresh.priors, **kept}))


def doubts(old: Model, new: Model, data: Data) -> list[BayesrelWarning]:
    """What to check when `new` takes over from `old`, on these data."""
    return [*_disorder(new, data), *_priors_dropped(old, new)]


def _priors_dropped(old: Model, new: Model) -> list[BayesrelWarning]:
    dropped = [key for key in old.priors if key not in new.priors]
    if not dropped:
        return []
    return [
        DataWarning(f"The prior that was given for {', '.join(dropped)} is no part of {_name(new)}, and was dropped.")
    ]


def _name(model: Model) -> str:
    return model.title(brief=True).removesuffix("()")


def continued_steps(
    before: Fit, after: Fit, batches: list[str], surprising: bool = False
) -> tuple[dict[str, Any], ...]:
    """The history of `before`, and an entry for `after`."""
    entry = step(after, batches, surprising)
    if after.model != before.model or not batches:
        entry["refitted_as"] = _name(after.model)
    return (*before.steps, entry)


def _disorder(model: Model, combined: Data) -> Iterator[BayesrelWarning]:
    dated = [batch.date is not None for batch in combined.batches]
    if model.pooling == "drift" and any(dated) and not all(dated):
        yield DataWarning(
            f"Batch {combined.batch_names[dated.index(False)]!r} has no date and others have one, so the drift follows "
            "the order of arrival. If that is not the order of production, give every batch a date."
        )
