"""The posterior density of a screening model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayesrel.data.screening import ScreeningData
from bayesrel.laws.arrays import Floats, Ops, Tensor
from bayesrel.laws.sections import Hazard, fraction_failed, hazard_beyond, log_cumulative_hazard
from bayesrel.models import pooling
from bayesrel.models.base import Basis
from bayesrel.models.collapse import collapse
from bayesrel.models.layout import Layout, Parameter
from bayesrel.models.priors import Prior
from bayesrel.models.problem import Arrays, Named, Problem

if TYPE_CHECKING:
    from bayesrel.models.sectional import Sectional


class Failures(NamedTuple):
    """The rows of `data.failures` as a model sees them."""

    row: Any  # in `data.sections`
    defect: Any
    units: Floats
    hours: Floats
    exact: Any  # whether the failure came at `hours`, or only by then


def observed_failures(model: Sectional, data: ScreeningData, exposed_hours: Floats) -> Failures:
    row, hours = data.failure_rows(), data.failures["hours"].to_numpy(dtype=float)
    defect = np.searchsorted(data.defects, data.failures["defect"].to_numpy(dtype=str))
    if not model.USES_TIMES:
        hours = np.full(len(row), np.nan)
    exact = hours > 0
    by = np.minimum(exposed_hours[row], np.where(hours == 0, hours[exact].min(initial=np.inf), np.inf))
    return Failures(row, defect, data.failures["count"].to_numpy(dtype=float), np.where(exact, hours, by), exact)


def log_failed_by(log_hazard: Tensor, xp: Ops) -> Tensor:
    """(..., defect, row): the log chance of failing by each type within an exposure of these hazards."""
    total = xp.exp(log_hazard).sum(axis=-2)[..., None, :]
    return log_hazard + xp.log1mexp(-total) - xp.log(total + 1e-300)


def log_rate(log_hazard: Tensor, shape: Tensor, log_hours: Tensor, xp: Ops) -> Tensor:
    """(..., defect, row): the log of the instantaneous hazard, from the cumulative one."""
    return log_hazard + xp.log(shape)[..., None] - log_hours


class SectionalProblem(Problem):
    def __init__(self, model: Sectional, data: ScreeningData, basis: Basis, panels: int | None) -> None:
        assert basis.reference is not None
        self.model, self.reference, self.pooled = model, basis.reference, model.pooling != "complete"
        self.ramps = bool(data.sections["ramp"].any()) or any(basis.reference.ramp)
        self.slope_names = model.slope_names(self.ramps)
        defects = data.defects
        self.n_defects = max(len(defects), 1)
        self.coords = {"defect": defects} if defects else {}

        parameters = [model.parameter(name, basis, "defect", defects) for name in ("level", *self.slope_names)]
        if model.USES_TIMES:
            parameters.append(model.parameter("sigma", basis, "defect", defects))
        else:
            parameters.append(Parameter("sigma", (Prior.fixed(1),) * self.n_defects, hidden=True))
        if self.pooled:
            self.coords["batch"] = data.batch_names
            parameters += [model.parameter(f"{model.pooling}_sd", basis), pooling.scores("z", len(data.batches) + 1)]
        self.layout = layout = Layout(parameters)
        self.arrays = layout.arrays | {
            "level_at": layout.index["level"],
            "sigma_at": layout.index["sigma"],
            "slopes_at": layout.at(self.slope_names, self.n_defects).ravel(),
        }

        covariates, hours = model.design(data.sections, self.ramps)
        failures = observed_failures(model, data, hours)
        self._add_rows(data, covariates, hours, failures, panels)
        self._add_centres(data, covariates, hours, failures)
        self.structure = ("sectional", self.pooled, self.has_counts)
        self.starts = [layout.coordinates({"level": self.level_guess, "z": 0.0})]

    def _add_rows(
        self, data: ScreeningData, covariates: Floats, hours: Floats, failures: Failures, panels: int | None
    ) -> None:
        batch = data.batch_codes(data.sections) * self.pooled
        units = data.sections["units"].to_numpy()
        watched = np.flatnonzero(hours > 0)

        def block(name: str, row: Any, defect: Any, at_hours: Floats, weight: Floats) -> tuple[Floats, Floats]:
            table = np.column_stack([batch[row], defect, covariates[row], np.log(at_hours)])
            table, weight, approximate = collapse(table, weight, panels)
            self.approximate |= approximate
            by_defect = (table[:, 1] == np.arange(self.n_defects)[:, None]) * weight
            self.arrays |= {f"{name}_x": table[:, 2:-1], f"{name}_log_hours": table[:, -1], f"{name}_failed": by_defect}
            if self.pooled:
                self.arrays[f"{name}_batch"] = table[:, 0].astype(np.int64)
            return weight, by_defect

        # The Poisson form counts every unit as exposed for the whole section, failed or not.
        timed = failures.exact | self.model.poisson
        survivors = units if self.model.poisson else units - data.section_failures()
        weight, by_defect = block(
            "timed",
            np.append(watched, failures.row[timed]),
            np.append(np.full(len(watched), -1), failures.defect[timed]),
            np.append(hours[watched], failures.hours[timed]),
            np.append(survivors[watched], failures.units[timed]),
        )
        self.arrays["timed_exposed"] = weight * ~by_defect.any(axis=0) if self.model.poisson else weight
        self.has_counts = not timed.all()
        if self.has_counts:
            block(
                "counted", *(part[~timed] for part in (failures.row, failures.defect, failures.hours, failures.units))
            )

    def _add_centres(self, data: ScreeningData, covariates: Floats, hours: Floats, failures: Failures) -> None:
        """Sample each log hazard where its failures are, since there it hardly depends on the slopes."""
        weight = (failures.defect == np.arange(self.n_defects)[:, None]) * failures.units
        total = weight.sum(axis=1)
        share = weight / np.maximum(total, 1)[:, None] * self.layout.unbounded[self.layout.index["level"]][:, None]
        self.arrays["centre_x"] = share @ covariates[failures.row]
        self.arrays["centre_log_hours"] = share @ np.log(hours[failures.row])
        at_risk = data.sections["units"].to_numpy() * (hours > 0)
        self.level_guess = np.log((total + 0.5) / (at_risk.sum() + 1))
        if not self.pooled:
            return
        assert self.reference is not None
        batch, size = data.batch_codes(data.sections), len(data.batches) + 1
        fading = at_risk * np.exp(3 / self.reference.length_hours * covariates[:, -1])
        failed, exposed = np.bincount(batch, data.section_failures(), size), np.bincount(batch, fading, size)
        expected = exposed * (failed.sum() + 0.5) / max(exposed.sum(), 1e-9)
        basis, precision = pooling.rotated_basis(self.model.pooling, failed.astype(float))
        self.arrays |= {
            "sd_at": self.layout.index[f"{self.model.pooling}_sd"],
            "z_at": self.layout.index["z"],
            "basis": basis,
            "precision": precision,
            "pull": basis.T @ (failed * np.log((failed + 0.5) / (expected + 0.5))),
            "pull_per_level": basis.T @ failed,
            "level_weight": total / max(total.sum(), 1),
            "level_guess": self.level_guess,
        }

    def _hazard(self, theta: Tensor, d: Arrays) -> Hazard:
        level = theta[..., d["level_at"]]
        slopes = theta[..., d["slopes_at"]].reshape((*level.shape, -1))
        return Hazard(level, slopes, 1 / theta[..., d["sigma_at"]])

    def _effects(self, theta: Tensor, d: Arrays, xp: Ops) -> Tensor:
        return theta[..., d["sd_at"]].sum(axis=-1)[..., None] * xp.dot(d["basis"], theta[..., d["z_at"]])

    def stabilise(self, theta: Tensor, d: Arrays, xp: Ops) -> tuple[Tensor, Tensor]:
        central, slopes, shape = self._hazard(theta, d)
        level = central - (slopes * d["centre_x"]).sum(axis=-1) - shape * d["centre_log_hours"]
        theta = xp.put(theta, d["level_at"], level)
        if not self.pooled:
            return theta, 0.0
        excess = ((central - d["level_guess"]) * d["level_weight"]).sum(axis=-1)[..., None]
        sd = theta[..., d["sd_at"]].sum(axis=-1)[..., None]
        pull = d["pull"] - excess * d["pull_per_level"]
        z, log_jacobian = pooling.conditional(theta[..., d["z_at"]], sd, d["precision"], pull, xp)
        return xp.put(theta, d["z_at"], z), log_jacobian

    def log_likelihood(self, theta: Tensor, d: Arrays, xp: Ops) -> Tensor:
        hazard = self._hazard(theta, d)
        effects = self._effects(theta, d, xp) if self.pooled else None

        def log_hazard(block: str) -> Tensor:
            value = log_cumulative_hazard(hazard, d[f"{block}_x"], d[f"{block}_log_hours"], xp)
            return value if effects is None else value + effects[..., d[f"{block}_batch"]][..., None, :]

        timed = log_hazard("timed")
        rate = log_rate(timed, hazard.shape, d["timed_log_hours"], xp)
        total = (d["timed_failed"] * rate - d["timed_exposed"] * xp.exp(timed)).sum(axis=(-2, -1))
        if self.has_counts:
            total += (d["counted_failed"] * log_failed_by(log_hazard("counted"), xp)).sum(axis=(-2, -1))
        return total

    def derived(self, theta: Tensor, d: Arrays, xp: Ops) -> Named:
        hazard = self._hazard(theta, d)
        # The paper's Weibull coefficients are on log time, and its Poisson ones on the log rate.
        scale = -1 / hazard.shape if self.model.USES_TIMES else 1.0
        paper = {"intercept": scale * hazard.level}
        for j, name in enumerate(self.slope_names[:-1]):
            paper[f"beta_{name.removesuffix('_effect')}"] = scale * hazard.slopes[..., j]
        paper["beta_age"] = -scale * hazard.slopes[..., -1]
        if self.model.USES_TIMES:
            paper["shape"] = hazard.shape
        if self.model.stress == "arrhenius":
            paper["Ea"] = hazard.slopes[..., 0] / hazard.shape
        return {name: self.over("defect", value) for name, value in paper.items()} | self._risk_set(theta, d, xp)

    def _risk_set(self, theta: Tensor, d: Arrays, xp: Ops) -> Named:
        hazard, profile = self._hazard(theta, d), self.reference
        covariates, hours = self.model.design(profile, self.ramps)
        watched = hours > 0
        in_cycle = (np.arange(len(profile)) >= len(profile) - profile.repeating)[watched]
        sections = xp.exp(log_cumulative_hazard(hazard, covariates[watched], np.log(hours[watched]), xp))
        within = sections.sum(axis=-1)
        beyond = hazard_beyond((sections * in_cycle).sum(axis=-1), hazard.slopes[..., -1], profile.period_hours, xp)
        named: Named = {}
        if self.pooled:
            effects = self._effects(theta, d, xp)
            by_batch = (within + beyond).sum(axis=-1)[..., None] * xp.exp(effects[..., :-1])
            named["batch_effect"] = (("batch",), effects[..., :-1])
            named["next_effect"] = ((), effects[..., -1])
            named["q_batch"] = (("batch",), fraction_failed(by_batch, xp))
            factor = xp.exp(effects[..., -1])[..., None]
            within, beyond = within * factor, beyond * factor
        if "defect" in self.coords:
            named["q_defect"] = (("defect",), fraction_failed(within + beyond, xp))
        within, beyond = within.sum(axis=-1), beyond.sum(axis=-1)
        named["q"] = ((), fraction_failed(within + beyond, xp))
        named["escapes"] = ((), xp.exp(-within) * fraction_failed(beyond, xp))
        return named
