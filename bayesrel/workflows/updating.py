"""Add batches to a fit, by fitting all the data again under the first fit's priors."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from bayesrel.data.base import Data
from bayesrel.data.findings import counted
from bayesrel.data.read import as_data
from bayesrel.errors import BayesrelWarning, DataError, DataWarning, emit
from bayesrel.files import PathLike, check_destination, update_lock
from bayesrel.inference.fit import Fit
from bayesrel.inference.fitting import fit_quietly
from bayesrel.inference.progress import Progress
from bayesrel.inference.settings import Sampling
from bayesrel.models.base import Model
from bayesrel.models.covariates import levels_of
from bayesrel.models.parameters import FrozenMap
from bayesrel.workflows import new_returns
from bayesrel.workflows.overlap import check_overlap
from bayesrel.workflows.refitting import as_chosen, carried_basis, continued_steps, doubts, refit, with_settings
from bayesrel.workflows.store import read_fit

F = TypeVar("F", bound=Fit)


def update(
    fit: F,
    new: Any,
    replace: bool = False,
    allow_overlap: bool = False,
    seed: int | None = None,
    progress: bool | None = None,
    *,
    batch: str | None = None,
    pooling: str | None = None,
    returns: Any = None,
    settings: Mapping[str, Any] = FrozenMap(),
) -> F:
    """As `Fit.update`. `settings` are further changes to the model."""
    fit.require_own_draws("updated")
    changes = {**settings, **({} if pooling is None else {"pooling": pooling})}
    model = with_settings(fit.model, **changes) if changes else fit.model
    old = fit.sampling
    sampling = Sampling.of(old.draws, old.chains, old.seed if seed is None else seed, old.target_accept)
    if new is not None and returns is None and new_returns.are_returns(fit, new):
        new, returns = None, new
    if new is None and (batch is not None or allow_overlap or (returns is None and (replace or not changes))):
        raise DataError("An update needs new data, or else pooling= (--pooling) alone, to refit what the fit holds.")
    if new is None and returns is None:
        return refit(fit, model, sampling, progress)
    arrival = Arrival(fit.data.filed(), [], [], [])
    combined, added, notes, surprises = (
        arrival if new is None else with_batch(fit, model, new, batch, replace, allow_overlap)
    )
    if returns is not None:
        chart = new_returns.read_chart(fit, returns)
        combined = new_returns.with_chart(fit, combined, chart, replace)
        surprises += new_returns.surprises(fit, chart)
    notes += doubts(fit.model, model, combined)
    emit(surprises)  # first, so that a user who makes this warning an error keeps the batch out
    found = fit_quietly(model, combined, carried_basis(fit, model), sampling, progress)
    emit((*notes, *found.warnings))
    steps = continued_steps(fit, found, added, bool(surprises))
    if returns is not None:
        steps[-1]["returns"] = chart.calendar.label(chart.last)
        if model == fit.model:
            steps[-1].pop("refitted_as", None)
    return as_chosen(fit, dataclasses.replace(found, warnings=(*surprises, *notes, *found.warnings), steps=steps))


class Arrival(NamedTuple):
    data: Data  # all so far
    batches: list[str]  # the new ones
    notes: list[BayesrelWarning]
    surprises: list[BayesrelWarning]


def with_batch(fit: Fit, model: Model, source: Any, batch: str | None, replace: bool, allow_overlap: bool) -> Arrival:
    new = _numbered(fit.data, read_batch(fit, source, batch=batch))
    whole = None if replace else fit.data.continuing(new)
    notes = _replaced(fit.data, new, replace) if whole is None else []
    new = new if whole is None else whole
    combined = model.read(fit.data.filed().joined(new))
    if not allow_overlap:
        notes += check_overlap(fit.data.select(set(fit.data.batch_names) - set(new.batch_names)), new)
    notes += _new_levels(fit, new)
    return Arrival(combined, new.batch_names, notes, list(fit.surprises(new)))


def _new_levels(fit: Fit, new: Data) -> Iterator[BayesrelWarning]:
    """A mistyped level takes an effect of its own, which hides whatever is wrong with its batch."""
    for column, law in fit.model.laws.items():
        if not law.is_categorical:
            continue
        known = levels_of(fit.data.covariate(column))
        spelt = {_letters(level): level for level in known}
        for level in levels_of(new.covariate(column)):
            if level in known:
                continue
            if twin := spelt.get(_letters(level)):
                yield DataWarning(
                    f"{new.source}: {column} {level!r} was taken as a new level, apart from {twin!r}. If they are the "
                    "same, correct the spelling and replace the batch."
                )
            elif not law.is_group:
                yield DataWarning(
                    f"{new.source}: {column} {level!r} is new, so it has an effect of its own, and a bad batch would "
                    "be no surprise. Check its spelling, and read its effect."
                )


def _letters(level: str) -> str:
    return "".join(filter(str.isalnum, level.casefold()))


def read_batch(fit: Fit, source: Any, **options: Any) -> Data:
    """New data for `fit`. A table that lacks its temperature profile takes that of the fit's newest batch."""
    if not isinstance(source, Data):
        options = fit.data.reading_defaults() | options
    return fit.model.read(source, **options)


def joined(parts: Sequence[Data], allow_overlap: bool = False) -> Data:
    """The data of several files as one, with an update's checks that no batch comes twice."""
    whole, *others = parts
    for part in others:
        part = as_data(part, type(whole))
        if repeated := [name for name in part.batch_names if name in whole.batch_names]:
            raise DataError(
                f"{part.source}: an earlier file has a batch {repeated[0]!r} too. Rename a file, or give each batch "
                "its own name in a batch column."
            )
        doubts = () if allow_overlap else tuple(check_overlap(whole, part))
        whole = whole.joined(dataclasses.replace(part, warnings=(*part.warnings, *doubts)))
    return whole


def update_file(path: PathLike, data: Any = None, *, out: PathLike | None = None, **options: Any) -> Any:
    """Update a saved fit in place, or into `out`, with the options of `Fit.update`, and return the new fit.

    Two updates of one file take turns, so neither batch is lost.

    Parameters
    ----------
    path : path
        The saved fit.
    data : data, path or DataFrame, optional
        The new batch or batches.

    Examples
    --------
    >>> br.update_file("packs.nc", "week-42.csv")  # doctest: +SKIP
    """
    return update_saved(path, data, out, **options)[1]


def update_saved(
    path: PathLike, data: Any, out: PathLike | None, settings: Mapping[str, Any] = FrozenMap(), **options: Any
) -> tuple[Any, Any]:
    """The fit before, and after."""
    target = check_destination(path if out is None else out)
    read_fit(path)  # so that a wrong path leaves no lock file
    lock = update_lock(target)
    with Progress(options.get("progress")) as report:
        report(f"Waiting for any other update of {target.name}")
        held = lock.acquire()
    with held:
        before = read_fit(path)
        after = update(before, data, settings=settings, **options) if settings else before.update(data, **options)
        after.save(target)
    return before, after


def _numbered(old: Data, new: Data) -> Data:
    """A DataFrame has no file to be named after, so it takes the next free number."""
    if new.source != "DataFrame" or new.batches[0].named or new.batch_names[0] not in old.batch_names:
        return new
    names = (f"batch {k}" for k in range(len(old.batches) + 1, 2 * len(old.batches) + 2))
    return new.renamed(next(name for name in names if name not in old.batch_names), named=False)


def _replaced(old: Data, new: Data, replace: bool) -> list[BayesrelWarning]:
    notes = []
    for batch in new.batches:
        if batch.name not in old.batch_names:
            continue
        own = old.select([batch.name])
        held = f"{counted(own.n_units, 'unit')} and {own.extent}"
        if not batch.named:
            raise DataError(
                f"{new.source}: the fit already has a batch {batch.name!r} ({held}), and this one is named only after "
                "its file. For a new batch, give it a name with batch= (--batch). To replace the old one, give "
                f"batch={batch.name!r} with replace=True (--replace)."
            )
        if not replace:
            raise DataError(
                f"{new.source}: the fit already has a batch {batch.name!r} ({held}). Give a new batch another name, "
                "or replace the old one with replace=True (--replace)."
            )
        notes.append(DataWarning(f"Batch {batch.name!r} was replaced: its earlier {held} were removed from the fit."))
    if replace and not notes:
        notes.append(DataWarning(f"Nothing was replaced: the fit had no batch {new.batch_names[0]!r}. It was added."))
    return list(notes)
