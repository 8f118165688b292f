"""Fit and plan many products at once."""

from __future__ import annotations

import hashlib
import os
import re
import signal
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from bayesrel.data.base import Data
from bayesrel.data.read import as_data, read_products
from bayesrel.decision.costs import Costs
from bayesrel.decision.length import make_plan
from bayesrel.errors import DataError, DataWarning, FitFileError, emit, warning_line
from bayesrel.families.catalogue import choose_model, read_model
from bayesrel.files import PathLike, replacing
from bayesrel.inference.fitting import fit_quietly
from bayesrel.inference.progress import Progress
from bayesrel.inference.quantities import estimate, scalars
from bayesrel.inference.settings import Sampling
from bayesrel.models.base import Model
from bayesrel.validation import check_count, check_number
from bayesrel.workflows.overlap import same_data
from bayesrel.workflows.store import read_fit, to_bytes

Row = dict[str, Any]
FIRST_COLUMNS = {"status": object, "model": object, "units": "Int64", "failures": "Int64"}
PLAN_COLUMNS = {
    "present_hours": float,
    "best_hours": float,
    "saving": float,
    "p_loss": float,
    "extrapolated": "boolean",
    "at_limit": "boolean",
}
TEXT_COLUMNS = ["warnings", "error", "file"]


@dataclass(frozen=True)
class Job:
    model: Model
    data: Data
    sampling: Sampling
    costs: Costs | None
    max_hours: float | None
    path: Path | None


def fit_many(
    products: Any,
    model: Any = None,
    costs: Any = None,
    *,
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
    """One row for each product, ranked by saving per unit. A product that fails has its `error`, and stops no other.

    `products` is a folder, a table with a `product` column, or a mapping of names to data. `model` is a model, its
    file, a function from data to one, or None for the usual one. `costs` is one `Costs`, or a mapping of names to them.
    With `out`, each fit is saved in that folder, and a rerun skips those whose data and settings are unchanged.
    The work goes to local processes, to any `executor`, or to the Dask `scheduler` at this address.
    """
    if sum(choice is not None for choice in (executor, scheduler, workers)) > 1:
        raise DataError("Give only one of executor, scheduler and workers: each says where the work runs.")
    workers = None if workers is None else check_count("workers", workers, 1)
    max_hours = None if max_hours is None else check_number("max_hours", max_hours, 0, strict=True)
    model_for, costs_for = _model_chooser(model), _costs_chooser(costs)
    sources = dict(products) if isinstance(products, Mapping) else read_products(products)
    if not sources:
        raise DataError("There are no products to fit.")
    sampling, rows, jobs = Sampling.of(draws, chains, seed), {}, {}
    if len(set(map(str, sources))) < len(sources):
        raise DataError("Two products have names that read the same. Give each a name of its own.")
    paths = _paths(out, [str(name) for name in sources])
    with Progress(progress) as report:
        report(f"Reading {len(sources)} products")
        for name, source in sources.items():
            try:
                if isinstance(source, DataError):
                    raise source
                data = as_data(source, Data)
                own = replace(sampling, seed=_number(f"{sampling.seed} {name}"))
                job = Job(model_for(data), data, own, costs_for(name), max_hours, paths.get(str(name)))
                if (saved := _already_fitted(job, seed is not None)) is not None:
                    rows[name] = _row(job, saved) | {"status": "reused"}
                else:
                    jobs[name] = job
            except Exception as error:  # whatever went wrong with one product, the rest go on
                rows[name] = _failure(error)
        if jobs:
            with _pool(executor, scheduler, workers, len(jobs)) as pool:
                rows |= _run(pool, jobs, report, cancel=executor is not None or scheduler is not None)
    return _ranked({name: rows[name] for name in sources}, costs is not None)


def _number(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4])


def _paths(out: PathLike | None, names: list[str]) -> dict[str, Path]:
    """A name that is not a safe file name, on any system, gets a plain form and a hash of itself."""
    if out is None:
        return {}
    folder, folded = Path(out).expanduser(), [name.casefold() for name in names]
    if folder.is_file():
        raise DataError(f"{out} is a file. The fits of many products go in a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    paths = {}
    for name in names:
        plain = re.sub(r"[^\w. -]|^[. -]|^(?=(con|prn|aux|nul|com\d|lpt\d)$)", "_", name, flags=re.I)[:60]
        safe = name and plain == name and folded.count(name.casefold()) == 1
        paths[name] = folder / (f"{name}.nc" if safe else f"{plain}-{_number(name):08x}.nc")
    return paths


def _model_chooser(model: Any) -> Callable[[Data], Model]:
    if model is None:
        return lambda data: choose_model(data)[0]
    if isinstance(model, str | os.PathLike):
        model = read_model(model)
    if isinstance(model, Model):
        return lambda _: model
    if isinstance(model, type) or not callable(model):
        raise DataError(f"model must be a model such as SectionalWeibull(), its file, or a function, not {model!r}.")
    return model


def _costs_chooser(costs: Any) -> Callable[[Any], Costs | None]:
    if not isinstance(costs, Mapping) or any(isinstance(value, Real) for value in costs.values()):
        common = None if costs is None else Costs.of(costs)
        return lambda _: common

    def own(name: Any) -> Costs:
        if name not in costs:
            raise DataError(f"costs has no entry for {name!r}.")
        return Costs.of(costs[name])

    return own


def _already_fitted(job: Job, seeded: bool) -> Any:
    if job.path is None or not job.path.exists():
        return None
    try:
        saved = read_fit(job.path)
    except FitFileError as error:
        raise DataError(f"{error} To fit this product again, remove that file.") from None
    sampling = job.sampling if seeded else replace(job.sampling, seed=saved.seed)
    same = same_data(saved.data, job.data) and getattr(saved.data, "cycle", None) == getattr(job.data, "cycle", None)
    if same and saved.model == job.model and saved.sampling == sampling:
        return saved
    if len(saved.steps) > 1:
        raise DataError(f"{job.path} holds updates that a new fit would lose. Move it, or choose another folder.")
    return None


@contextmanager
def _pool(executor: Executor | None, scheduler: str | None, workers: int | None, jobs: int) -> Iterator[Executor]:
    if executor is not None:
        yield executor
    elif scheduler is not None:
        try:
            from distributed import Client
        except ImportError:
            raise DataError('A Dask scheduler needs the extra: pip install "bayesrel[dask]".') from None
        try:
            client = Client(scheduler, set_as_default=False, timeout=10)
        except (OSError, ValueError) as error:
            raise DataError(f"No Dask scheduler answers at {scheduler}: {error}") from None
        with client:
            yield client.get_executor(pure=False)
    else:
        import loky  # unlike the standard pool, it needs no __main__ guard in the user's script

        size = min(jobs, workers or loky.cpu_count())
        env = {"OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1")}
        # Ctrl-C reaches every process of the group. This one stops the workers, so they need not print tracebacks.
        pool = loky.ProcessPoolExecutor(
            size, env=env, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
        )
        try:
            yield pool
        finally:
            pool.shutdown(kill_workers=True)


def _run(pool: Executor, jobs: dict[Any, Job], report: Progress, *, cancel: bool) -> dict[Any, Row]:
    """Local workers are killed instead of `cancel`: loky fails to shut down over futures that were cancelled."""
    futures, rows = {pool.submit(_work, job): name for name, job in jobs.items()}, {}
    try:
        for future in as_completed(futures):
            name = futures.pop(future)
            try:
                rows[name], content = future.result()
                if (path := jobs[name].path) is not None:  # saved here, since a worker may be on another machine
                    with replacing(path) as scratch:
                        scratch.write_bytes(content)
            except Exception as error:
                rows[name] = _failure(error)
            report(f"Fitted {len(rows)} of {len(jobs)} products")
    finally:
        for future in futures if cancel else ():
            future.cancel()
    return rows


def _work(job: Job) -> tuple[Row, bytes]:
    data = job.model.read(job.data)
    fit = fit_quietly(job.model, data, job.model.basis(data), job.sampling)
    return _row(job, fit), to_bytes(fit) if job.path else b""


def _row(job: Job, fit: Any) -> Row:
    row: Row = {"status": "fitted", "model": type(fit.model).__name__}
    row |= {"units": fit.data.n_units, "failures": fit.data.n_failures, "epidemic": fit.epidemic}
    draws = scalars(fit.posterior)
    for name in fit.headline:
        row |= dict(zip((name, f"{name}_lower", f"{name}_upper"), estimate(draws[name]), strict=True))
    if job.costs is not None and "q" in draws:
        row |= {"present_hours": fit.present_hours}
        if not fit.epidemic:
            plan = make_plan(fit, job.costs, job.max_hours)
            row |= {name: getattr(plan, name) for name in PLAN_COLUMNS}
    return row | {"warnings": "\n".join(map(warning_line, fit.warnings)), "file": str(job.path or "")}


def _failure(error: Exception) -> Row:
    return {"status": "failed", "error": str(error) if isinstance(error, DataError) else repr(error)}


def _ranked(rows: dict[Any, Row], planned: bool) -> pd.DataFrame:
    records = [dict.fromkeys(["model", *TEXT_COLUMNS], "") | row for row in rows.values()]
    table = pd.DataFrame(records, pd.Index(list(rows), name="product", tupleize_cols=False))
    last: dict[str, Any] = (
        (PLAN_COLUMNS if planned else {}) | {"epidemic": "boolean"} | dict.fromkeys(TEXT_COLUMNS, object)
    )
    estimates = [name for name in table if name not in FIRST_COLUMNS | last]
    table = table.reindex(columns=[*FIRST_COLUMNS, *estimates, *last]).astype(FIRST_COLUMNS | last)
    if planned:
        table = table.sort_values("saving", ascending=False, kind="stable")
    found = [
        DataWarning(f"Product {name!r} was not fitted: {error}") for name, error in table["error"].items() if error
    ]
    if flagged := int((table["warnings"] != "").sum()):
        found.append(
            DataWarning(f"{flagged} of {len(table)} products have warnings. Read them before using their rows.")
        )
    emit(found)
    return table
