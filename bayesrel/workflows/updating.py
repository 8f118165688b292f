"""Add batches to a fit, by fitting all the data again under the first fit's priors."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any

from bayesrel.data.base import Data
from bayesrel.data.findings import counted
from bayesrel.errors import BayesrelWarning, DataError, DataWarning, emit
from bayesrel.files import PathLike, check_destination, update_lock
from bayesrel.inference.fit import Fit
from bayesrel.inference.fitting import fit_quietly, step
from bayesrel.inference.progress import Progress
from bayesrel.inference.settings import Sampling
from bayesrel.workflows.overlap import check_overlap
from bayesrel.workflows.store import read_fit


def update(fit: Fit, new: Data, replace: bool, allow_overlap: bool, seed: int | None, progress: bool | None) -> Any:
    new = _numbered(fit.data, new)
    replaced = _replaced(fit.data, new, replace)
    combined = fit.model.read(fit.data.filed().joined(new))
    kept = fit.data.select(set(fit.data.batch_names) - set(new.batch_names))
    notes = [*replaced, *(() if allow_overlap else check_overlap(kept, new)), *_disorder(fit, combined)]
    surprises = list(fit.surprises(new))
    emit(surprises)  # first, so that a user who makes this warning an error keeps the batch out
    old = fit.sampling
    sampling = Sampling.of(old.draws, old.chains, old.seed if seed is None else seed, old.target_accept)
    found = fit_quietly(fit.model, combined, fit.basis, sampling, progress)
    emit((*notes, *found.warnings))
    steps = (*fit.steps, step(found, new.batch_names, bool(surprises)))
    return dataclasses.replace(found, warnings=(*surprises, *notes, *found.warnings), steps=steps)


def update_file(path: PathLike, data: Any, *, out: PathLike | None = None, **options: Any) -> Any:
    """Update a saved fit in place, or into `out`, with the options of `Fit.update`, and return the new fit.

    Two updates of one file take turns, so neither batch is lost.
    """
    return update_saved(path, data, out, **options)[1]


def update_saved(path: PathLike, data: Any, out: PathLike | None, **options: Any) -> tuple[Any, Any]:
    """The fit before, and after."""
    target = check_destination(path if out is None else out)
    read_fit(path)  # so that a wrong path leaves no lock file
    lock = update_lock(target)
    with Progress(options.get("progress")) as report:
        report(f"Waiting for any other update of {target.name}")
        held = lock.acquire()
    with held:
        before = read_fit(path)
        after = before.update(data, **options)
        after.save(target)
    return before, after


def _numbered(old: Data, new: Data) -> Data:
    """A DataFrame has no file to be named after, so it takes the next free number."""
    if new.source != "DataFrame" or new.batches[0].named or new.batch_names[0] not in old.batch_names:
        return new
    names = (f"batch {k}" for k in range(len(old.batches) + 1, 2 * len(old.batches) + 2))
    return new.renamed(next(name for name in names if name not in old.batch_names), named=False)


def _disorder(fit: Fit, combined: Data) -> Iterator[BayesrelWarning]:
    dated = [batch.date is not None for batch in combined.batches]
    if fit.model.pooling == "drift" and any(dated) and not all(dated):
        yield DataWarning(
            f"Batch {combined.batch_names[dated.index(False)]!r} has no date and others have one, so the drift follows "
            "the order of arrival. If that is not the order of production, give every batch a date."
        )


def _replaced(old: Data, new: Data, replace: bool) -> list[BayesrelWarning]:
    totals, notes = old.totals(), []
    for batch in new.batches:
        if batch.name not in totals.index:
            continue
        held = " and ".join(map(counted, totals.loc[batch.name], ("unit", "failure")))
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
