"""Life data as the three kinds of term in a likelihood: survivals, exact failures and intervals."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.laws.arrays import LOWEST, Floats, Ops, Tensor
from bayesrel.laws.populations import LOG_ZERO, Competing, Population
from bayesrel.models.collapse import collapse, merge_ties

SLICES = {1: 16, 4: 48, 16: 128, None: 1024}  # of an interval with a recorded cause, at each resolution


def log_time(time: Any) -> Floats:
    with np.errstate(divide="ignore"):
        return np.maximum(np.log(np.asarray(time, dtype=float)), LOG_ZERO)


def terms(data: LifeData, labels: list[Any]) -> dict[str, tuple[Any, Any, Floats, Floats]]:
    """For each kind: the rows of the data, their mechanism (-1 if unknown), log times (term, 1 or 2), and signs.

    Truncation divides by the chance of being seen, which is one more term with a negative sign.
    """
    rows = data.rows
    lower, entry, limit = (rows[name].to_numpy(dtype=float) for name in ("lower", "trunc_lower", "trunc_upper"))
    upper = np.minimum(rows["upper"].to_numpy(dtype=float), limit)
    mode = np.full(len(rows), -1)
    for k, label in enumerate(labels):
        mode[(rows["mode"] == label).to_numpy()] = k

    def kind(seen: Any, times: list[Floats], truncated: Any, window: list[Floats]) -> tuple[Any, Any, Floats, Floats]:
        a, b = np.flatnonzero(seen), np.flatnonzero(truncated)
        both = np.concatenate([np.column_stack(times)[a], np.column_stack(window)[b]])
        signs = np.append(np.ones(len(a)), -np.ones(len(b)))
        return np.append(a, b), np.append(mode[a], np.full(len(b), -1)), log_time(both), signs

    return {
        "survived": kind(np.isinf(upper) & (lower > 0), [lower], (entry > 0) & np.isinf(limit), [entry]),
        "exact": kind(lower == upper, [lower], np.zeros(len(rows), dtype=bool), [lower]),
        "interval": kind(np.isfinite(upper) & (lower < upper), [lower, upper], np.isfinite(limit), [entry, limit]),
    }


def allowed(mode: Any, parts: int) -> Any:
    """(term, part): whether that part may have caused the failure."""
    return (mode[:, None] < 0) | (mode[:, None] == np.arange(parts))


def needs_slices(kind: str, population: type[Population], mode: Any, parts: int) -> bool:
    return kind == "interval" and population is Competing and parts > 1 and bool((mode >= 0).any())


def sliced(log_times: Floats, slices: int) -> Floats:
    """(2, slice, term): intervals cut into slices within which competing hazards are nearly proportional."""
    start, end = log_times.T
    back = np.linspace(1, 0, slices + 1)[:, None] ** np.where(start > end - 3, 1, 3)
    edges = end - back * np.minimum(end - start, 30)
    edges[0] = start
    return np.array([edges[:-1], edges[1:]])


def log_terms(kind: str, population: Population, log_times: Tensor, causes: Tensor | None, xp: Ops) -> Tensor:
    """(term,) log likelihoods. `log_times` is (1 or 2, term), or as `sliced` gives; one part needs no `causes`."""
    if kind == "survived":
        return population.log_survival(log_times[0])
    if kind == "exact":
        by_part = population.log_density(log_times[0])
    elif log_times.ndim == 2:
        by_part = population.log_between(log_times[0], log_times[1])
    else:
        spread = Competing(
            population.distribution, population.location[..., None, :, :], population.sigma[..., None, :, :], None, xp
        )
        by_part = xp.log(xp.exp(spread.log_between(log_times[0], log_times[1])).sum(axis=-3) + 1e-300)
    return by_part.sum(axis=-1) if causes is None else xp.logsumexp(xp.where(causes, by_part, LOWEST))


def collapsed(table: Floats, weights: Floats, kind: str, panels: int | None) -> tuple[Floats, Floats, bool]:
    """An interval has two times, so only its ties collapse."""
    return (*merge_ties(table, weights), False) if kind == "interval" else collapse(table, weights, panels)
