"""What every model specification does."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from bayesrel import later
from bayesrel.errors import DataError
from bayesrel.models.coordinates import Coordinates
from bayesrel.models.covariates import Covariate, Law, Target, as_covariate, checked_laws, law_record
from bayesrel.models.declaration import Conditions, Declaration
from bayesrel.models.layout import Layout
from bayesrel.models.parameters import Basis, FrozenMap, Parameter, split_label
from bayesrel.models.priors import Domain, Prior
from bayesrel.models.problem import Problem
from bayesrel.models.terms import Term
from bayesrel.validation import check_choice, unknown

if TYPE_CHECKING:
    import pandas as pd
    import pymc as pm

    from bayesrel.data.base import Data
    from bayesrel.data.profile import Profile
    from bayesrel.inference.fit import Fit
    from bayesrel.inference.predictive import Predictive

F = TypeVar("F", bound="Fit", covariant=True)
# The least of a prior that must lie within its parameter's support, and within bounds that the model works out.
LEAST_INSIDE, LEAST_INSIDE_DERIVED = 0.75, 0.01


@dataclass(frozen=True, kw_only=True)
class Model(ABC, Generic[F]):
    """An immutable specification. Wherever it takes data, it also takes a path or a DataFrame.

    A model of your own gives `define`, `observe`, and the classes of its data and its fit: see docs/architecture.md.

    Parameters
    ----------
    pooling : str
        "complete" takes all batches to be alike. "batch" gives each its own effect, from one normal distribution.
    covariates : list of str, or mapping
        Column names, or a mapping of them to `PowerLaw`, `ExponentialLaw`, `Factor` or `Group`. A bare name is a
        factor if it holds text, and otherwise linear about its mean in the first data.
    priors : mapping
        From a parameter's name, or "name[label]" for one element, to a `Prior`. `print(model)` lists them.

    Examples
    --------
    >>> model = br.Lifetime(priors={"shape": br.Prior.between(1.5, 3, dist="LogNormal")})
    >>> isinstance(model, br.Model)
    True
    """

    POOLINGS: ClassVar[tuple[str, ...]] = ("complete", "batch")
    LAW_SETTINGS: ClassVar[tuple[str, ...]] = ("covariates",)  # those that map columns to laws
    JOINS_RETURNS: ClassVar[bool] = False  # whether field returns can stand beside its data
    DATA: ClassVar[type[Data]]

    pooling: str = "complete"
    covariates: Any = field(default_factory=FrozenMap)
    priors: Mapping[str, Any] = field(default_factory=FrozenMap)

    # What a model gives.

    @abstractmethod
    def define(self, m: Declaration) -> Any:
        """Declare the parameters with their default priors, and return the process that they govern."""

    @abstractmethod
    def observe(self, m: Declaration, process: Any, data: Any) -> None:
        """Declare the likelihood of `data`, and the quantities to report."""

    @property
    @abstractmethod
    def fit_class(self) -> type[F]: ...

    def coordinates(self, m: Declaration, layout: Layout) -> Coordinates:
        return Coordinates(m, layout)

    def reference_for(self, data: Any, reference: Any) -> Profile | None:
        if reference is not None:
            raise DataError(f"reference= names a screening profile. {type(self).__name__} has none.")
        return None

    def classical(self) -> Self:
        """The model whose likelihood `mle` maximises. Of the priors only fixed values count."""
        return replace(self, priors={key: prior for key, prior in self.priors.items() if prior.is_fixed})

    @property
    def likelihood_is_unbounded(self) -> bool:
        """Whether it rises without limit where a part collapses onto one failure of unknown cause."""
        return False

    # Settings and priors.

    def __post_init__(self) -> None:
        check_choice("pooling", self.pooling, self.POOLINGS)
        for setting in self.LAW_SETTINGS:
            object.__setattr__(self, setting, checked_laws(setting, getattr(self, setting)))
        columns = [column for setting in self.LAW_SETTINGS for column in getattr(self, setting)]
        for column in columns:
            if columns.count(column) > 1:
                raise DataError(f"{column} is in both {' and '.join(self.LAW_SETTINGS)}. Give it once.")
            if column == "batch":
                raise DataError('Batches get their own effects from pooling="batch" (--pooling), not as a covariate.')
        if not isinstance(self.priors, Mapping | None):
            raise DataError(f"priors must map parameter names to priors, not {self.priors!r}.")
        object.__setattr__(self, "priors", FrozenMap(dict(_flattened(self.priors or {}))))
        known = self._outline_parameters()
        for key, prior in self.priors.items():
            name = split_label(key)[0]
            if name not in known:
                raise unknown(f"parameter of {type(self).__name__}", name, known)
            _check_prior(known[name], prior)

    def _outline(self) -> Declaration:
        m = Declaration(None, Basis(self.priors), {})
        self.define(m)
        return m

    def _outline_parameters(self) -> dict[str, Parameter]:
        return {p.key: p for p in self._outline().parameters.values() if not p.hidden}

    def default_priors(self, data: Any = None, reference: Profile | None = None) -> dict[str, Prior | str]:
        """Every parameter's default. Without data, those that depend on the data are described in words."""
        if data is None:
            return self._outline().defaults
        blank = replace(self, priors={})
        return dict(blank.basis(self.read(data), reference).priors)

    def domain(self, name: str) -> Domain:
        """The values that a parameter may take."""
        return self._outline_parameters()[name].support

    def with_priors(self, priors: Mapping[str, Any]) -> Self:
        """This model with some priors replaced."""
        return replace(self, priors={**self.priors, **priors})

    def settings(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "priors"}

    def to_dict(self) -> dict[str, Any]:
        """The model as a model file has it."""
        laws = {s: {column: law_record(law) for column, law in getattr(self, s).items()} for s in self.LAW_SETTINGS}
        priors = {name: prior.to_dict() for name, prior in self.priors.items()}
        return {"model": type(self).__name__, **self.settings(), **laws, "priors": priors}

    def title(self, *, brief: bool = False) -> str:
        """The class and its settings; if `brief`, only those that are not the default."""
        unsaid = {f.name: f.default for f in fields(self)} if brief else {}
        shown = (f"{k}={v!r}" for k, v in self.settings().items() if v not in (None, {}, unsaid.get(k)))
        return f"{type(self).__name__}({', '.join(shown)})"

    def __repr__(self) -> str:
        priors = self.default_priors() | dict(self.priors)
        width = max(map(len, priors))
        lines = (f"  {k:<{width}} ~ {v}{'' if k in self.priors else '  [default]'}" for k, v in priors.items())
        return "\n".join([self.title(), *lines])

    # Covariates.

    @property
    def laws(self) -> dict[str, Covariate]:
        """Each column that the user put in the model."""
        given: dict[str, Law] = {c: law for setting in self.LAW_SETTINGS for c, law in getattr(self, setting).items()}
        return {column: as_covariate(law) for column, law in given.items()}

    @property
    def use_conditions(self) -> dict[str, Any]:
        """The level of each stress and factor at which results are given."""
        return {column: level for column, law in self.laws.items() if (level := law.use_level()) is not None}

    @property
    def batch_traits(self) -> list[str]:
        """The covariates that go with a batch wherever it is used, as a stress in a test does not."""
        return [column for column, law in self.laws.items() if law.is_categorical]

    @property
    def factor_columns(self) -> list[str]:
        """Those whose levels each have an effect of their own, with no pooling."""
        return [column for column, law in self.laws.items() if law.is_categorical and not law.is_group]

    @property
    def shape_columns(self) -> list[str]:
        """The factors whose levels differ in shape."""
        return [column for column, law in self.laws.items() if law.shape]

    def covariate_terms(self, m: Declaration, target: Target, columns: Any = None) -> list[Term]:
        """Declare the effects on `target` of these columns: by default, of all."""
        laws = {column: law for column, law in self.laws.items() if columns is None or column in columns}
        return [
            term
            for column, law in laws.items()
            for term in law.terms(m, column, m.data and m.data.levels_met(column), target)
        ]

    def settled(self, data: Data) -> Self:
        """With what the data decide of the covariates: the kind of a bare name, and a factor's reference level."""
        changes: dict[str, Any] = {}
        for setting in self.LAW_SETTINGS:
            given = getattr(self, setting)
            laws = {c: self.laws[c].settled(c, data.covariate(c), data.units_by_row) for c in given}
            if laws != given:
                changes[setting] = laws
        return replace(self, **changes) if changes else self

    # From a specification to a density.

    def read(self, source: Any, batch: str | None = None, **options: Any) -> Any:
        """Checked data of this model's kind, from data, a path or a DataFrame. `options` are the reader's."""
        from bayesrel.data.read import as_data

        if self.laws:
            options["keep"] = list(dict.fromkeys([*(options.get("keep") or ()), *self.laws]))
        data = as_data(source, self.DATA, batch, **options)
        for column, law in self.laws.items():
            if data.covariate(column).dtype.kind not in "iuf" and law.is_numeric:
                raise DataError(f"{data.source}: {column} holds text, and its law needs numbers. Make it a Factor.")
        return data

    def with_returns(self, data: Any, returns: Any) -> Any:
        """`data`, with field returns for `observe` to find."""
        raise DataError(
            f"returns= (--returns) joins field returns to a screen, and {type(self).__name__} is no screening model. "
            "Alone they are life data: give them in place of the data. To forecast them from a fit to other data, "
            "give them to forecast_returns (bayesrel forecast --returns)."
        )

    def _read_with(self, data: Any, returns: Any) -> Any:
        return self.read(data) if returns is None else self.with_returns(self.read(data), returns)

    def basis(self, data: Data, reference: Any = None) -> Basis:
        """The priors and the reference profile of a first fit to these data."""
        m = self.declare(data, Basis(self.priors, self.reference_for(data, reference)))
        constant = {key: prior for key, prior in self.default_priors().items() if isinstance(prior, Prior)}
        return self.basis_of(m, constant)

    def basis_of(self, m: Declaration, more: Mapping[str, Prior] = FrozenMap()) -> Basis:
        """The declaration's basis, with the priors of any parameters that it has for the first time."""
        found: dict[str, Any] = {**more, **m.defaults, **m.basis.priors}
        return replace(m.basis, priors=FrozenMap({key: found[key] for key in {**m.defaults, **found}}))

    def declare(self, data: Data, basis: Basis, chosen: Conditions | None = None) -> Declaration:
        """`chosen` are the levels, other than those of use, at which to report."""
        model = self.settled(data)
        m = Declaration(data, basis, model.use_conditions | dict(chosen or {}))
        m.process = model.define(m)
        model.observe(m, m.process, data)
        m.close()
        return m

    def bind(self, data: Data, basis: Basis, panels: int | None = 1) -> Problem:
        """The posterior density for these data, with `panels` as in `collapse`."""
        return Problem(self.declare(data, basis), self.coordinates, panels)

    # What users call.

    def fit(
        self,
        data: Any,
        draws: int = 1000,
        chains: int = 4,
        seed: int | None = None,
        progress: bool | None = None,
        *,
        returns: Any = None,
        reference: Any = None,
        target_accept: float | None = None,
    ) -> F:
        """Sample the posterior and check it.

        Parameters
        ----------
        data : data, path or DataFrame
        draws, chains : int
            The draws kept of each chain, and the number of chains.
        seed : int, optional
            Without one, one is chosen and kept in `fit.seed`.
        progress : bool, optional
            By default on for a terminal or a notebook.
        returns : ReturnsData, path or DataFrame, optional
            Field returns, as `read_returns` takes them, to join a screen's likelihood.
        reference : optional
            The screening profile that defines q: a batch's name, other screening data or a `Profile`. By default the
            first batch's.
        target_accept : float, optional
            Raise it towards 1 against divergences.
        """
        sampling = later.settings.Sampling.of(draws, chains, seed, target_accept)
        return later.fitting.fit(self, self._read_with(data, returns), sampling, progress, reference)

    def to_pymc(self, data: Any, *, returns: Any = None, reference: Any = None) -> pm.Model:
        """The model as a PyMC user would write it, to change and to sample. `from_draws` takes the result back.

        It has a random variable for each parameter, dims, observed variables, and q and the rest as deterministics.
        """
        data = self._read_with(data, returns)
        return later.to_pymc.to_pymc(self.declare(data, self.basis(data, reference)))

    def from_draws(self, idata: Any, data: Any, *, returns: Any = None, reference: Any = None) -> F:
        """A fit from draws that were sampled elsewhere, for plans, plots, reports and saving.

        `idata` is what `pm.sample` returns, or its posterior, with a variable for each of this model's parameters.
        q and the other quantities are worked out from those. The fit cannot be updated or refitted.
        """
        return later.from_draws.from_draws(self, idata, self._read_with(data, returns), reference)

    def build(self, data: Any, *, returns: Any = None, reference: Any = None) -> pm.Model:
        """The `pm.Model` that `fit` samples: one vector in stable coordinates, and two potentials. See `to_pymc`."""
        data = self._read_with(data, returns)
        return later.graph.build(later.posterior.faithful_kernel(self, data, self.basis(data, reference))[0].problem)

    def mle(self, data: Any, *, returns: Any = None) -> pd.DataFrame:
        """Maximum-likelihood `estimate` and `se` by parameter, with the log likelihood in `attrs["loglik"]`."""
        return later.mle.mle(self, self._read_with(data, returns))

    def simulate(self, design: Any, parameters: Mapping[str, Any], seed: Any = None, *, returns: Any = None) -> Any:
        """Simulated data with the units, conditions and test lengths of `design`, from these parameter values."""
        return later.predictive.simulate(self, self._read_with(design, returns), parameters, seed)

    def prior_predictive(self, design: Any, draws: int = 200, seed: Any = None, *, returns: Any = None) -> Predictive:
        """Parameters drawn from the priors, each with a simulated data set shaped like `design`."""
        return later.predictive.prior_predictive(self, self._read_with(design, returns), draws, seed)


def _check_prior(parameter: Parameter, prior: Prior) -> None:
    name = parameter.key
    if (prior.dist == "Dirichlet") != parameter.is_simplex:
        raise DataError(f"The prior on {name} cannot be {prior}: share, and only share, takes a Dirichlet.")
    if parameter.is_simplex:
        return
    low, high = parameter.support
    inside = low < prior.kwargs["value"] < high if prior.is_fixed else np.diff(prior.cdf([low, high]))[0]
    if inside < (LEAST_INSIDE_DERIVED if parameter.cuts_its_prior else LEAST_INSIDE):
        raise DataError(
            f"{name} must lie between {low:.4g} and {high:.4g}, but its prior, {prior}, puts {1 - inside:.0%} "
            "outside. Choose a prior within those bounds, such as a LogNormal or a TruncatedNormal."
        )


def _flattened(priors: Mapping[str, Any]) -> Iterator[tuple[str, Prior]]:
    """Also takes {"Ea": {"hot carrier": prior}} for {"Ea[hot carrier]": prior}."""
    for name, given in priors.items():
        if isinstance(given, Mapping) and given and not {"dist", "between", "standard"} & set(given):
            yield from _flattened({f"{name}[{label}]": prior for label, prior in given.items()})
            continue
        try:
            yield name, Prior.of(given)
        except DataError as error:
            raise DataError(f"The prior on {name}: {error}") from None
