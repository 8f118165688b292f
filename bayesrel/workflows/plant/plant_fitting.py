"""`fit_plant`: each product alone, then all together, and then any that are left over, under the plant's priors."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from bayesrel.data.base import Data
from bayesrel.data.read import as_data
from bayesrel.errors import (
    BayesrelWarning,
    ConvergenceWarning,
    DataError,
    DataWarning,
    HeterogeneityWarning,
    PriorWarning,
    emit,
)
from bayesrel.inference.checks import convergence
from bayesrel.inference.checks.counts import LEVEL, shown
from bayesrel.inference.fit import Fit
from bayesrel.inference.fitting import checked_fit, step
from bayesrel.inference.plant.hierarchy import Hierarchy
from bayesrel.inference.plant.members import Member
from bayesrel.inference.plant.sampling import product_posterior, sample
from bayesrel.inference.progress import Progress
from bayesrel.inference.quantities import estimate, scalars
from bayesrel.inference.samplers.posterior import sample_posterior
from bayesrel.inference.settings import Sampling
from bayesrel.models.base import Model
from bayesrel.models.parameters import Basis
from bayesrel.validation import check_count
from bayesrel.workflows.many.choices import model_chooser, sources_of
from bayesrel.workflows.many.folder import number_of
from bayesrel.workflows.many.runner import Runner
from bayesrel.workflows.plant_result import PlantFit
from bayesrel.workflows.updating import with_batch

MOST_JOINT, LIMIT_JOINT = 200, 1000  # products in one fit: by default, and at most
FEW_PRODUCTS, FEWEST_PRODUCTS = 5, 2
MANY = 60  # products, above which local workers repay their start, and half the draws are enough
ALONE = Sampling(draws=450, chains=2, seed=0, target_accept=0.9)


class Job(NamedTuple):
    model: Model
    data: Data
    basis: Basis | None
    sampling: Sampling
    is_rough: bool = False  # its draws give only a figure to set beside the pooled one


def work(job: Job) -> Fit:
    data = job.model.read(job.data)
    basis = job.basis or job.model.basis(data)
    draws = sample_posterior(job.model, data, basis, job.sampling, lambda _: None, retry=not job.is_rough)
    return checked_fit(job.model, draws, job.sampling)


def fit_plant(
    products: Any,
    model: Any = None,
    *,
    draws: int | None = None,
    chains: int = 4,
    seed: int | None = None,
    progress: bool | None = None,
    sample: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> PlantFit:
    """Fit many products under one hierarchy, so that each borrows from the others. Each keeps its own profile.

    Parameters
    ----------
    products
        A folder with a file for each product, a table with a `product` column, or a mapping of names to data.
    model
        One model for all, or its file. By default the usual one for the data, and for screens with open ageing. A
        prior on a pooled parameter is one on the typical product.
    draws, chains, seed, progress
        As in `Model.fit`. The default is 1,000 draws, or 500 for more than 60 products.
    sample : int, optional
        The most products in the joint fit: by default 200. Of a larger plant so many are picked at random, and the
        others are fitted one by one under the distribution that those show.
    executor, scheduler, workers
        Where single products are fitted, as in `fit_many`.

    Examples
    --------
    >>> plant = br.fit_plant("plant/", seed=1)  # doctest: +SKIP
    >>> plant.table(costs), plant["router"], plant.new_product()  # doctest: +SKIP
    """
    sources = {str(name): source for name, source in sources_of(products).items()}
    draws = draws if draws is not None else 1000 if len(sources) <= MANY else 500
    sampling, model_for = Sampling.of(draws, chains, seed), model_chooser(model, open_ageing=True)
    jobs, failed = {}, {}
    for name, source in sources.items():
        try:
            if isinstance(source, DataError):
                raise source
            data = model.read(source) if isinstance(model, Model) else as_data(source, Data)
            jobs[name] = Job(model_for(data), data, None, sampling)
        except DataError as error:
            failed[name] = str(error)
    most = MOST_JOINT if sample is None else check_count("sample", sample, FEWEST_PRODUCTS, LIMIT_JOINT)
    plant = _fitted(jobs, failed, sampling, most, _Pool(executor, scheduler, workers, len(jobs)), progress)
    emit(plant.warnings)
    return plant


def update(
    plant: PlantFit,
    products: Any,
    *,
    replace: bool = False,
    allow_overlap: bool = False,
    seed: int | None = None,
    progress: bool | None = None,
    workers: int | None = None,
) -> PlantFit:
    sampling = Sampling.of(**vars(plant.sampling) | ({} if seed is None else {"seed": seed}))
    jobs = {name: _job_of(plant, name, sampling) for name in plant}
    sources, said = {str(name): source for name, source in sources_of(products).items()}, []
    for name, source in sources.items():
        if isinstance(source, DataError):
            raise source
        if name not in plant:
            jobs[name] = Job(plant.model, plant.model.read(source), None, sampling)
            continue
        arrival = with_batch(plant[name], jobs[name].model, source, None, replace, allow_overlap)
        jobs[name] = jobs[name]._replace(data=arrival.data)
        said += [_about(name, warning) for warning in (*arrival.surprises, *arrival.notes)]
    emit(said)
    failed = {name: error for name, error in plant.failed.items() if name not in sources}
    most = max(len(plant.joint), FEWEST_PRODUCTS) if "sample" in plant.checks else MOST_JOINT
    found = _fitted(jobs, failed, sampling, most, _Pool(None, None, workers, len(jobs)), progress)
    if lost := [name for name in jobs if name in found.failed]:
        raise DataError(f"Product {lost[0]!r} cannot be fitted, so the plant is as it was. {found.failed[lost[0]]}")
    emit(found.warnings)
    steps = (*plant.steps, found.steps[0] | {"arrived": ", ".join(sources)})
    return dataclasses.replace(found, warnings=(*said, *found.warnings), steps=steps)


def _job_of(plant: PlantFit, name: str, sampling: Sampling) -> Job:
    """One that was fitted under the plant's priors gives them up, since they are about to be learnt again."""
    fit = plant[name]
    if name in plant.joint or name in plant.left_out:
        return Job(fit.model, fit.data, fit.basis, sampling)
    model = dataclasses.replace(fit.model, priors=plant.model.priors)
    return Job(model, fit.data, model.basis(fit.data, fit.basis.reference), sampling)


class _Pool:
    """The executor that the user chose; or local workers for many products, and this process for a few."""

    def __init__(self, executor: Executor | None, scheduler: str | None, workers: int | None, products: int) -> None:
        self.runner = Runner(executor, scheduler, workers)
        self.is_here = executor is None and scheduler is None and workers is None and products <= MANY

    def fit(self, jobs: Mapping[str, Job], failed: dict[str, str], report: Callable[[str], None]) -> dict[str, Fit]:
        seeded = {
            name: job._replace(
                sampling=dataclasses.replace(job.sampling, seed=number_of(f"{job.sampling.seed} {name}"))
            )
            for name, job in jobs.items()
        }
        found = {}
        for name, outcome in self._here(seeded) if self.is_here else self.runner.run(work, iter(seeded.items())):
            if isinstance(outcome, Exception):
                failed[name] = str(outcome) if isinstance(outcome, DataError) else repr(outcome)
            else:
                found[name] = outcome
            report(f"Fitted {len(found)} of {len(jobs)} products one by one")
        return {name: found[name] for name in jobs if name in found}

    @staticmethod
    def _here(jobs: Mapping[str, Job]) -> Iterator[tuple[str, Fit | Exception]]:
        for name, job in jobs.items():
            try:
                yield name, work(job)
            except DataError as error:
                yield name, error


def _fitted(
    jobs: dict[str, Job], failed: dict[str, str], sampling: Sampling, most: int, pool: _Pool, progress: bool | None
) -> PlantFit:
    _check_alike(jobs)
    quick = dataclasses.replace(ALONE, seed=sampling.seed)
    with Progress(progress) as report, pool.runner:
        alone = pool.fit(
            {name: job._replace(sampling=quick, is_rough=True) for name, job in jobs.items()}, failed, report
        )
        left_out = {name: "its hazard may not fall with age" for name, fit in alone.items() if fit.epidemic}
        able = [name for name in alone if name not in left_out]
        picked = set(sorted(able, key=lambda name: number_of(f"{sampling.seed} {name}"))[:most])
        members = {}
        for name in (name for name in able if name in picked):
            try:
                members[name] = Member.of(alone[name])
            except DataError as error:
                left_out[name] = str(error)
        if len(members) < FEWEST_PRODUCTS:
            reasons = [f"{name}: {reason}" for name, reason in (failed | left_out).items()]
            raise DataError(
                "\n".join([f"A plant needs {FEWEST_PRODUCTS} or more products that can be pooled.", *reasons[:20]])
            )
        plant = _joint(members, alone, sampling, report)
        later = {name: jobs[name] for name in able if name not in picked}
        later = {
            name: Job(plant.model_for(job.data, job.model), job.data, None, sampling) for name, job in later.items()
        }
        others = pool.fit(later | {name: jobs[name] for name in left_out}, failed, report)
    fits = {name: (plant.fits | others)[name] for name in jobs if name not in failed}  # type: ignore[operator]
    totals = {
        "units": sum(fit.data.n_units for fit in fits.values()),
        "failures": sum(fit.data.n_failures for fit in fits.values()),
    }
    return dataclasses.replace(
        plant,
        fits=fits,
        alone={name: _estimates(alone[name]) for name in fits},
        left_out=left_out,
        failed=failed,
        warnings=(*plant.warnings, *_exclusions(left_out, failed)),
        checks={**plant.checks, **({"sample": most} if later else {})},
        steps=({"arrived": "all", "products": len(fits), **totals},),
    )


def _check_alike(jobs: Mapping[str, Job]) -> None:
    kinds: dict[tuple[object, ...], str] = {}
    for name, (model, data, *_) in jobs.items():
        settings = [
            repr(model.settings().get(key)) for key in ("stress", "exposure", "ageing", "distribution", "use_temp_c")
        ]
        kinds.setdefault((type(model), getattr(data, "time_unit", ""), *settings), name)
    if len(kinds) > 1:
        first, second, *_ = (
            f"{name!r} is {jobs[name].model.title(brief=True)} in {getattr(jobs[name].data, 'time_unit', '')}"
            for name in kinds.values()
        )
        raise DataError(
            f"A plant needs one model and one unit of time, but {first}, and {second}. Give one model (--model)."
        )


def _joint(
    members: dict[str, Member], alone: dict[str, Fit], sampling: Sampling, report: Callable[[str], None]
) -> PlantFit:
    hierarchy = Hierarchy(list(members.values()))
    draws, figures = sample(hierarchy, sampling, report), dict[str, float]()
    report("Checking the fit")
    unsettled, fits, outliers = tuple(convergence.check(draws, figures)), {}, {}
    chances, pulls = hierarchy.approximation.belonging()
    for k, name in enumerate(members):
        if (p := float(chances[k]) * len(members)) < LEVEL:
            outliers[name] = _outlier(p, hierarchy.keys, pulls[k])
        # What the priors decided alone, the plant now does; and the quick fit's sampling is beside the point.
        own = [w for w in alone[name].warnings if not isinstance(w, PriorWarning | ConvergenceWarning)]
        fit = dataclasses.replace(
            alone[name],
            posterior=product_posterior(hierarchy, draws, k),
            sample_stats=draws.sample_stats,
            sampling=sampling,
            warnings=(*unsettled, *([outliers[name]] if name in outliers else []), *own),
            checks={**alone[name].checks, **figures, "plant_products": len(members), "p_belongs": float(chances[k])},
            sampled_elsewhere=True,
        )
        fits[name] = dataclasses.replace(fit, steps=(step(fit, fit.data.batch_names),))
    few = PriorWarning(
        f"With {len(members)} products, the priors on the spreads decide how much each borrows from the others. Set "
        "each "
        "one's figure alone beside the pooled one."
    )
    layout = hierarchy.top.layout
    return PlantFit(
        fits=fits,
        alone={},
        joint=tuple(members),
        logged={key: element.is_logged for key, element in hierarchy.pooled.items()},
        priors=dict(zip(layout.parameters, layout.priors, strict=True)),
        posterior=draws.posterior,
        sample_stats=draws.sample_stats,
        sampling=sampling,
        outliers=tuple(outliers),
        warnings=(
            *unsettled,
            *(_about(name, w) for name, w in outliers.items()),
            *[few] * (len(members) < FEW_PRODUCTS),
        ),
        checks=figures,
    )


def _outlier(p: float, keys: list[str], pulls: np.ndarray) -> BayesrelWarning:
    k = int(np.abs(pulls).argmax())
    return HeterogeneityWarning(
        f"It does not belong with the rest of the plant ({shown(p)}): its {keys[k]} is far "
        f"{'above' if pulls[k] > 0 else 'below'} "
        "theirs. Pooling draws it towards them, and widens their spread. Fit and plan it alone, and the plant "
        "without it."
    )


def _about(name: str, warning: BayesrelWarning) -> BayesrelWarning:
    return type(warning)(f"Product {name!r}: {warning}")


def _exclusions(left_out: Mapping[str, str], failed: Mapping[str, str]) -> Iterator[BayesrelWarning]:
    for name, reason in left_out.items():
        yield DataWarning(f"Product {name!r} was fitted alone, and not pooled: {reason.removesuffix('.')}.")
    for name, error in failed.items():
        yield DataWarning(f"Product {name!r} was not fitted: {error}")


def _estimates(fit: Fit) -> dict[str, dict[str, float]]:
    draws = scalars(fit.posterior)
    return {name: estimate(draws[name])._asdict() for name in (*fit.headline, "escapes") if name in draws}
