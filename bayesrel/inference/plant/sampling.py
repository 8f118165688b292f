"""Draws from a plant's joint posterior."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayesrel.inference.plant.hierarchy import Hierarchy
from bayesrel.inference.quantities import SAMPLE, as_dataset
from bayesrel.inference.samplers.posterior import Draws, nuts_attempts
from bayesrel.inference.settings import Sampling
from bayesrel.laws.arrays import Floats
from bayesrel.validation import check_size

ATTEMPTS = ((0.8, 250, 1), (0.99, 300, 1), (0.998, 500, 2))  # as for one product, but each step is dear
RETRY_INSTRUCTIONS = 6e9  # a plant that took more than this is not sampled again


@dataclass(frozen=True)
class PlantDraws(Draws):
    """The plant's own parameters, and the coordinates of each product."""

    by_product: tuple[Floats, ...] = ()

    @property
    def sample_stats(self) -> xr.Dataset:
        return xr.Dataset({name: (SAMPLE, x) for name, x in self.statistics.items()}, self.posterior.coords)


def sample(plant: Hierarchy, sampling: Sampling, report: Callable[[str], None]) -> PlantDraws:
    check_size("Ask for fewer draws.", draws=sampling.draws, chains=sampling.chains, parameters=plant.size)
    found: list[PlantDraws] = []
    report("Sampling the plant")
    for coordinates, statistics, evaluations in nuts_attempts(plant, [plant.mode()], sampling, ATTEMPTS):
        _, top, *products = plant.formula(coordinates)
        found.append(PlantDraws(plant.top, plant.top.parameters(top)[0], statistics, 1, tuple(products)))
        if found[-1].settled or evaluations * len(plant.tape.code) > RETRY_INSTRUCTIONS:
            break
        report("Sampling again, more carefully")
    return found[-1] if found[-1].settled else min(found, key=lambda draws: draws.trouble)


def product_posterior(plant: Hierarchy, draws: PlantDraws, k: int) -> xr.Dataset:
    problem = plant.members[k].kernel.problem
    return as_dataset(problem, problem.parameters(np.asarray(draws.by_product[k]))[0])
