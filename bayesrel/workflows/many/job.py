"""What a worker does for one product: fit it or reuse its saved fit, plan its test, and make its row."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from bayesrel.data.base import Data
from bayesrel.decision.costs import Costs
from bayesrel.decision.length import make_plan
from bayesrel.errors import DataError, FitFileError, warning_record
from bayesrel.inference.fit import Fit
from bayesrel.inference.fitting import fit_quietly
from bayesrel.inference.quantities import estimate, scalars
from bayesrel.inference.risk_fit import RiskFit
from bayesrel.inference.settings import Sampling
from bayesrel.models.base import Model
from bayesrel.workflows.many.grounds import why_unranked
from bayesrel.workflows.many.table import PLAN_COLUMNS, Cell, Row
from bayesrel.workflows.overlap import same_data
from bayesrel.workflows.store import from_bytes, to_bytes


@dataclass(frozen=True)
class Job:
    """Files travel as bytes and their names as text, since a worker may be on another machine."""

    model: Model
    data: Data
    sampling: Sampling
    seeded: bool  # whether the user chose the seed. If not, a saved fit with any seed will do.
    costs: Costs | None
    max_hours: float | None
    file: str = ""  # where the fit is kept, if anywhere
    saved: bytes | None = None  # what that file holds now


class Done(NamedTuple):
    row: Row
    to_save: bytes | None


def work(job: Job) -> Done:
    if (fit := _already_fitted(job)) is not None:
        return Done(row_of(fit, job.costs, job.max_hours, "reused"), None)
    data = job.model.read(job.data)
    fit = fit_quietly(job.model, data, job.model.basis(data), job.sampling)
    return Done(row_of(fit, job.costs, job.max_hours, "fitted"), to_bytes(fit) if job.file else None)


def _already_fitted(job: Job) -> Fit | None:
    if job.saved is None:
        return None
    try:
        saved = from_bytes(job.saved, job.file)
    except FitFileError as error:
        raise DataError(f"{error} To fit this product again, remove that file.") from None
    sampling = job.sampling if job.seeded else replace(job.sampling, seed=saved.seed)
    same = same_data(saved.data, job.data) and getattr(saved.data, "cycle", None) == getattr(job.data, "cycle", None)
    if same and saved.model == job.model and saved.sampling == sampling:
        return saved
    if len(saved.steps) > 1:
        raise DataError(f"{job.file} holds updates that a new fit would lose. Move it, or choose another folder.")
    return None


def row_of(fit: Fit, costs: Costs | None, max_hours: float | None, status: str) -> Row:
    cells: dict[str, Cell] = {"model": type(fit.model).__name__, "epidemic": fit.epidemic}
    cells |= {"units": fit.data.n_units, "failures": fit.data.n_failures}
    draws = scalars(fit.posterior)
    for name in (*fit.headline, "escapes"):
        if name in draws:
            cells |= dict(zip((name, f"{name}_lower", f"{name}_upper"), estimate(draws[name]), strict=True))
    if costs is not None:
        cells |= (
            _plan_cells(fit, costs, max_hours)
            if isinstance(fit, RiskFit)
            else {"unranked": "its model has no weak units"}
        )
    return Row(status, cells, [warning_record(warning) for warning in fit.warnings])


def _plan_cells(fit: RiskFit, costs: Costs, max_hours: float | None) -> dict[str, Cell]:
    if reason := why_unranked(fit):
        return {"present_hours": fit.present_hours, "unranked": reason}
    plan = make_plan(fit, costs, max_hours)
    return {name: getattr(plan, name) for name in PLAN_COLUMNS}
