"""`fit_many`: from the user's arguments to a job for each product, and from the results to files and a table."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path

import pandas as pd

from bayesrel import later
from bayesrel.data.base import Data
from bayesrel.data.read import as_data
from bayesrel.errors import DataError, emit
from bayesrel.files import PathLike, replacing
from bayesrel.inference.progress import Progress
from bayesrel.inference.settings import Sampling
from bayesrel.validation import check_number
from bayesrel.workflows.many.choices import (
    CostsSource,
    ModelChoice,
    Name,
    Source,
    costs_chooser,
    model_chooser,
    sources_of,
)
from bayesrel.workflows.many.folder import KnownRows, files_for, number_of
from bayesrel.workflows.many.job import Done, Job, work
from bayesrel.workflows.many.runner import Runner
from bayesrel.workflows.many.table import Row, ranked, table_warnings


def fit_many(
    products: PathLike | pd.DataFrame | Mapping[Name, Source],
    model: ModelChoice = None,
    costs: CostsSource | Mapping[Name, CostsSource] | None = None,
    *,
    pool: bool = False,
    out: PathLike | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    max_hours: float | None = None,
    draws: int = 1000,
    chains: int = 4,
    seed: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Fit and plan each product, and rank the plans that rest on data by their saving per unit.

    Parameters
    ----------
    products
        A folder with a file for each product, a table with a `product` column, or a mapping of names to data.
    model
        A model, its file, or a function from data to a model. By default, the usual one for each product.
    costs
        One `Costs`, or a mapping of names to them. Without costs there are no plans and no ranks.
    pool
        Whether the products borrow from each other, as in `fit_plant`. A rerun then fits all again, and `out` also
        holds the plant's own fit, as `_plant.nc`.
    out
        A folder in which to save the fits. A rerun reuses those whose data and settings are unchanged.
    executor, scheduler, workers
        Where the work runs, by one of: any `concurrent.futures` executor, a Dask scheduler's address, or the number
        of local processes (by default one for each core).
    max_hours
        The longest test to consider.
    draws, chains, seed
        As in `Model.fit`. A product's draws depend on the seed and its name, and not on the other products.
    progress
        Whether to show a line of progress. By default, on a terminal or in a notebook.

    Returns
    -------
    DataFrame
        One row for each product. One whose data cannot support a plan has no `best_hours`, `saving` or `rank`, and
        `unranked` says why. One that fails has its `error`, and stops no other.

    Examples
    --------
    >>> costs = br.Costs(setup=5, per_hour=2, repair=100, warranty=1500)
    >>> table = br.fit_many({"packs": br.datasets.circuit_packs()}, costs=costs, seed=1)
    >>> table[["rank", "best_hours"]].values.tolist()
    [[1, 6.32]]
    """
    runner, sampling = Runner(executor, scheduler, workers), Sampling.of(draws, chains, seed)
    max_hours = None if max_hours is None else check_number("max_hours", max_hours, 0, strict=True)
    if pool:
        where = {"executor": executor, "scheduler": scheduler, "workers": workers, "progress": progress}
        return later.pooled.fit_pooled(products, model, costs, out, max_hours, sampling, where)[1]
    model_for, costs_for, sources = model_chooser(model), costs_chooser(costs), sources_of(products)
    files = {} if out is None else files_for(out, sources)
    known = None if out is None else KnownRows(out)
    rows: dict[Hashable, Row] = {}
    sent: dict[Hashable, Job] = {}

    def job_for(name: Hashable) -> Job:
        if isinstance(source := sources[name], DataError):
            raise source
        data, file = as_data(source, Data), files.get(name, "")
        own = replace(sampling, seed=number_of(f"{sampling.seed} {name}"))
        return Job(model_for(data), data, own, seed is not None, costs_for(name), max_hours, file, _content(file))

    def jobs() -> Iterator[tuple[Hashable, Job]]:
        for name in sources:
            try:
                job = job_for(name)
                row = known.find(job) if known else None
            except Exception as error:  # whatever went wrong with one product, the rest go on
                row = Row.failed(error)
            if row is None:
                sent[name] = job
                yield name, job
            else:
                rows[name] = row

    with Progress(progress) as report, runner:
        report(f"Reading {len(sources)} products")
        for name, outcome in runner.run(work, jobs()):
            rows[name] = _kept(sent.pop(name), outcome, known)
            report(f"Fitted {len(rows)} of {len(sources)} products")
    if known:
        known.save()
    table = ranked({name: rows[name] for name in sources}, files, costs is not None)
    emit(table_warnings(table))
    return table


def _content(file: str) -> bytes | None:
    return Path(file).read_bytes() if os.path.exists(file) else None


def _kept(job: Job, outcome: Done | Exception, known: KnownRows | None) -> Row:
    """The job's row, once its fit is saved."""
    if isinstance(outcome, Exception):
        return Row.failed(outcome)
    if outcome.to_save is not None:
        try:
            with replacing(job.file) as scratch:
                scratch.write_bytes(outcome.to_save)
                if _content(job.file) != job.saved:
                    raise DataError(f"{job.file} changed during this run, so it was left as it is. Run again.")
        except (OSError, DataError) as error:
            return Row.failed(error)
    if known and (content := outcome.to_save or job.saved):
        known.add(job.file, content, outcome.row)
    return outcome.row
