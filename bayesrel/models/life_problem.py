"""The posterior density of a life model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.errors import DataError
from bayesrel.laws.arrays import NUMPY, Floats, Ops, Tensor
from bayesrel.laws.populations import Limited
from bayesrel.models import life_frame, life_rows, pooling
from bayesrel.models.base import Basis
from bayesrel.models.layout import Layout, Parameter
from bayesrel.models.priors import POSITIVE, Prior
from bayesrel.models.problem import Arrays, Named, Problem

if TYPE_CHECKING:
    from bayesrel.models.life import LifeModel

EFFECTS = {"z": ("batch_sd", "effect"), "z_Ea": ("Ea_batch_sd", "Ea_effect")}
RANDOM_STARTS = 8  # for each mechanism, where some causes are unknown


class LifeProblem(Problem):
    def __init__(self, model: LifeModel, data: LifeData, basis: Basis, panels: int | None) -> None:
        self.model, self.pooled, labels = model, model.pooling == "batch", model.labels(data)
        self.n_parts, self.longest_time = max(len(labels), 1), data.longest_time
        self.coords = ({"mechanism": labels} if labels else {}) | ({"batch": data.batch_names} if self.pooled else {})
        self.layout = layout = Layout(self._parameters(basis, labels, len(data.batches)))
        self.arrays = layout.arrays | {f"{name}_in_theta": at for name, at in layout.index.items()}
        covariates = model.covariates(data.rows, len(data.rows))
        sample = life_frame.Sample.of(data, covariates)
        self._add_terms(data, sample, labels, panels)

        own = np.array(
            [sample.failures * (data.rows["mode"] == label).to_numpy() for label in labels] or [sample.failures]
        )
        self.arrays |= life_frame.intercept_arrays(model, sample, layout, own)
        if self.pooled:
            self.arrays |= life_frame.batch_arrays(model, sample, len(data.batches), bool(labels))
        self.structure = (type(model).__name__, model.distribution, model.population_kind.__name__, model.constants)
        self.alike = self._interchangeable(own)
        self.starts = [layout.coordinates(self._plain_start())]
        if own.sum() < sample.failures.sum():
            self.starts = self._scattered_starts(sample, own)

    def _parameters(self, basis: Basis, labels: list[Any], batches: int) -> list[Parameter]:
        model, parameters = self.model, []
        for name in basis.priors:
            if name == "share":
                weights = basis.priors[name].kwargs["a"]
                if len(weights) != len(labels):
                    raise DataError(f"The prior on share has {len(weights)} values, for the mechanisms {labels}.")
                # Independent Gammas, divided by their sum, are Dirichlet.
                gammas = tuple(Prior("Gamma", alpha=a, beta=1) for a in weights)
                parameters.append(Parameter("share_weight", gammas, POSITIVE, "mechanism", hidden=True))
            elif "[" not in name:
                parameters.append(model.parameter(name, basis, "mechanism", () if name.endswith("_sd") else labels))
        if model.family.fixed_sigma is not None:
            fixed = (Prior.fixed(model.family.fixed_sigma),) * self.n_parts
            parameters.append(Parameter("sigma", fixed, hidden=True))
        return parameters + [pooling.scores(z, batches + 1) for z, (sd, _) in EFFECTS.items() if sd in basis.priors]

    def _add_terms(self, data: LifeData, sample: life_frame.Sample, labels: list[Any], panels: int | None) -> None:
        count, width = data.rows["count"].to_numpy(dtype=float), sample.covariates.shape[1]
        self.kinds = []
        for kind, (row, mode, log_times, sign) in life_rows.terms(data, labels).items():
            table = np.column_stack([sample.batch[row] * self.pooled, mode, sample.covariates[row], log_times])
            table, weight, approximate = life_rows.collapsed(table, sign * count[row], kind, panels)
            if not len(table):
                continue
            self.kinds.append(kind)
            mode, log_times = table[:, 1], table[:, 2 + width :]
            slices = life_rows.needs_slices(kind, self.model.population_kind, mode, self.n_parts)
            self.approximate |= approximate or slices
            self.arrays |= {
                f"{kind}_x": table[:, 2 : 2 + width],
                f"{kind}_log_times": life_rows.sliced(log_times, life_rows.SLICES[panels]) if slices else log_times.T,
                f"{kind}_weight": weight,
                f"{kind}_batch": table[:, 0].astype(np.int64),
            }
            if labels:
                self.arrays[f"{kind}_causes"] = life_rows.allowed(mode, self.n_parts)

    def _parts(self, theta: Tensor, d: Arrays) -> dict[str, Tensor]:
        parts = {name: theta[..., d[f"{name}_in_theta"]] for name in self.layout.index}
        if "share_weight" in parts:
            parts["share"] = parts["share_weight"] / parts["share_weight"].sum(axis=-1)[..., None]
        return parts

    def _effects(self, parts: dict[str, Tensor]) -> dict[str, Tensor]:
        return {name: parts[sd] * parts[z] for z, (sd, name) in EFFECTS.items() if z in parts}

    def stabilise(self, theta: Tensor, d: Arrays, xp: Ops) -> tuple[Tensor, Tensor]:
        parts, spread = self._parts(theta, d), 0.0
        if self.pooled and self.model.population_kind is not Limited:
            thermal = parts["Ea_batch_sd"] * d["centre_x"][..., 0] if "z_Ea" in parts else 0.0
            spread = (parts["batch_sd"] ** 2 + thermal**2) / (d["cell_weight"].shape[0] - 1)
        parts["intercept"], log_jacobian = life_frame.intercept(self.model, parts, spread, d, xp)
        scores, more = life_frame.batch_scores(self.model, parts, d, xp) if self.pooled else ({}, 0.0)
        for name, value in ({"intercept": parts["intercept"]} | scores).items():
            theta = xp.put(theta, d[f"{name}_in_theta"], value)
        return theta, log_jacobian + more

    def log_likelihood(self, theta: Tensor, d: Arrays, xp: Ops) -> Tensor:
        parts = self._parts(theta, d)
        total = 0 * parts["intercept"].sum(axis=-1)
        for kind in self.kinds:
            effects = [effect[..., d[f"{kind}_batch"]] for effect in self._effects(parts).values()]
            population = self.model.assemble(parts, d[f"{kind}_x"], effects, xp)
            terms = life_rows.log_terms(kind, population, d[f"{kind}_log_times"], d.get(f"{kind}_causes"), xp)
            total = total + (d[f"{kind}_weight"] * terms).sum(axis=-1)
        return total

    def derived(self, theta: Tensor, d: Arrays, xp: Ops) -> Named:
        model, parts = self.model, self._parts(theta, d)
        own = ({"share": parts["share"]} if "share" in parts else {}) | model.derived(parts, xp)
        named = {name: self.over("mechanism", value) for name, value in own.items()}
        effects = self._effects(parts)
        for name, effect in effects.items():
            named |= {f"batch_{name}": (("batch",), effect[..., :-1]), f"next_{name}": ((), effect[..., -1])}
        if "Ea_effect" in effects and self.n_parts == 1:
            named["Ea_batch"] = (("batch",), parts["Ea"] + effects["Ea_effect"][..., :-1])
        if model.population_kind is Limited:
            q = parts["q"]
            if self.pooled:
                q = xp.exp(model.log_q(q, effects["effect"], xp))  # type: ignore[attr-defined]
                named |= {"q_typical": ((), parts["q"][..., 0]), "q_batch": (("batch",), q[..., :-1])}
            weak = model.assemble(parts, np.zeros((1, 0)), [], xp).part_survival(np.log([self.longest_time]))
            named |= {"q": ((), q[..., -1]), "escapes": ((), q[..., -1] * xp.exp(weak[..., 0, 0]))}
        return named

    def _interchangeable(self, own: Floats) -> list[list[int]]:
        """Groups of mechanisms that neither a recorded failure nor a prior tells apart."""
        groups: dict[Any, list[int]] = {}
        for k in np.flatnonzero(own.sum(axis=1) == 0):
            priors = tuple(p.priors[k] for p in self.layout.parameters.values() if p.dim == "mechanism")
            groups.setdefault(priors, []).append(int(k))
        return [group for group in groups.values() if len(group) > 1]

    def relabel(self, theta: Floats, carried: Floats | None = None) -> Floats:
        """In order of Ea; or of scale, where there is no Ea or it is fixed."""
        index, ordered = self.layout.index, (theta if carried is None else carried).copy()
        for group in map(list, self.alike):
            key = "Ea" if "Ea" in index and self.layout.free[index["Ea"][group[0]]] else "intercept"
            order = np.argsort(theta[..., index[key][group]], axis=-1)
            for name, parameter in self.layout.parameters.items():
                if parameter.dim == "mechanism":
                    ordered[..., index[name][group]] = np.take_along_axis(ordered[..., index[name][group]], order, -1)
        return ordered

    def _plain_start(self) -> dict[str, Any]:
        d = self.arrays
        slopes = {name: 0.0 for name in self.layout.index if name == "Ea" or name.startswith("beta_")}
        share = np.clip(
            d["failures"] / max(np.abs(d.get("survived_weight", 0)).sum() + d["failures"].sum(), 1), 0.01, 0.9
        )
        guess = np.where(d["framed"], 0.0, d["centre_log_time"])
        return slopes | {"intercept": guess, "sigma": 1.0, "q": share, "z": 0.0, "z_Ea": 0.0}

    def _scattered_starts(self, sample: life_frame.Sample, own: Floats) -> list[Floats]:
        """Each mechanism's line passes through a failure picked at random, since any of them may be its own."""
        rng, layout, at = np.random.default_rng(0), self.layout, self.layout.index["intercept"]
        weight = np.where(own.sum(axis=1)[:, None] > 0, own, sample.failures)
        n = RANDOM_STARTS * self.n_parts
        rows = np.array([rng.choice(len(w), n, p=w / w.sum()) for w in weight]).T
        guesses = zip(rng.uniform(-0.2, 1.2, rows.shape), np.exp(rng.uniform(-1.2, 0.4, rows.shape)), strict=True)
        starts = np.array([layout.coordinates(self._plain_start() | {"Ea": Ea, "sigma": s}) for Ea, s in guesses])
        parts = self._parts(layout.constrain(starts, self.arrays)[0], self.arrays)
        wanted = sample.log_time[rows] + parts["sigma"]
        for j, slope in enumerate(self.model.slopes(parts)):
            wanted -= slope * sample.covariates[rows, j]
        framed = self.arrays["framed"]
        columns = self.arrays["coordinate_at"][at][framed]
        for step in 32 * 0.5 ** np.arange(16):  # the intercept rises with its coordinate, so bisect
            reached = self.parameters(starts, self.arrays, NUMPY)[0][:, at]
            starts[:, columns] += step * np.sign(wanted - reached)[:, framed]
        return list(starts)
