"""What is known of a product's life: its failure rate, its Weibull shape and how fast the test ages it."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from bayesrel.errors import BayesrelWarning, DataError, emit
from bayesrel.laws.acceleration import arrhenius_factor
from bayesrel.models.priors import POSITIVE, REAL, UNIT
from bayesrel.ort.basics.checks import positive, settle
from bayesrel.ort.basics.uncertain import Draws, Given, Uncertain, cautions, checked, distinct, spread, transformed
from bayesrel.ort.plans.fits import FitOfLife, Stresses
from bayesrel.ort.plans.life_fit import TEMPERATURE, DemonstratedRate, Source, StressEffect
from bayesrel.ort.plans.plan import Plan
from bayesrel.validation import check_number

_AGREEMENT = 0.02


@dataclass(frozen=True)
class Product:
    """A product's life, and how fast the test ages it.

    Parameters
    ----------
    life_days : float
        The field lifetime that failure rates refer to, such as the warranty.
    shape : float, Prior or draws
        The Weibull shape: below 1 is infant mortality, and above 1 wear-out.
    acceleration_factor : float, Prior or draws
        Field days for each day on test.
    test_days_per_life : float, Prior or draws
        The days on test that equal a lifetime. Give this or `acceleration_factor`.
    failure_rate : float, Prior or draws, optional
        The fraction that now fails within `life_days`. Assurance needs it.
    stress_effects : tuple
        What each stress adds to the acceleration, for printing. `from_fit` and `from_arrhenius` fill it in.

    Examples
    --------
    >>> from bayesrel import ort
    >>> product = ort.Product(life_days=365, shape=3, test_days_per_life=12)
    >>> round(product.plan(samples=25, days=24, every_days=12).lifetimes, 2)
    2.0
    """

    life_days: float
    _: KW_ONLY
    shape: Uncertain
    acceleration_factor: Uncertain = None  # type: ignore[assignment]
    test_days_per_life: Uncertain | None = None
    failure_rate: Uncertain | None = None
    stress_effects: tuple[StressEffect, ...] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        life_days = positive("life_days", self.life_days)
        settle(self, life_days=life_days, shape=checked("shape", self.shape, POSITIVE))
        for name, domain in (
            ("acceleration_factor", POSITIVE),
            ("test_days_per_life", POSITIVE),
            ("failure_rate", UNIT),
        ):
            if (value := getattr(self, name)) is not None:
                settle(self, **{name: checked(name, value, domain)})
        self._settle_pace()
        emit(self.warnings)

    def _settle_pace(self) -> None:
        life_days, factor, days = self.life_days, self.acceleration_factor, self.test_days_per_life
        if days is None:
            if factor is None:
                raise DataError("Give acceleration_factor or test_days_per_life. Without acceleration the factor is 1.")
        elif factor is None:
            settle(self, acceleration_factor=transformed(days, lambda each: life_days / each))
        elif not (isinstance(days, float) and isinstance(factor, float)):
            raise DataError("Give only one of acceleration_factor and test_days_per_life when either is uncertain.")
        elif abs(factor * days / life_days - 1) > _AGREEMENT:
            raise DataError(
                f"acceleration_factor and test_days_per_life contradict each other: at a factor of {factor:g}, "
                f"{life_days:g} days of life take {life_days / factor:.3g} days on test, and {days:g} days would be a "
                f"factor of {life_days / days:.3g}. Keep the one that you measured."
            )

    @classmethod
    def from_arrhenius(
        cls,
        life_days: float,
        *,
        Ea: Given,
        use_temp_c: float,
        test_temp_c: float,
        shape: Given,
        failure_rate: Given | None = None,
    ) -> Product:
        """A product whose test is accelerated by heat.

        Parameters
        ----------
        life_days : float
            The field lifetime that failure rates refer to, such as the warranty.
        Ea : float, Prior or draws
            The activation energy, in eV.
        use_temp_c, test_temp_c : float
            The temperatures in the field and on test.
        shape : float, Prior or draws
            The Weibull shape: below 1 is infant mortality, and above 1 wear-out.
        failure_rate : float, Prior or draws, optional
            The fraction that now fails within `life_days`. Assurance needs it.

        Examples
        --------
        >>> from bayesrel import ort
        >>> product = ort.Product.from_arrhenius(365, Ea=0.7, use_temp_c=40, test_temp_c=85, shape=3)
        >>> round(product.days_for(1), 1)
        14.0
        """
        test_c, use_c = check_number("test_temp_c", test_temp_c), check_number("use_temp_c", use_temp_c)
        factor = transformed(checked("Ea", Ea, REAL), lambda eV: arrhenius_factor(eV, test_c, use_c), REAL)
        return cls(
            life_days,
            shape=checked("shape", shape, POSITIVE),
            acceleration_factor=factor,
            failure_rate=None if failure_rate is None else checked("failure_rate", failure_rate, UNIT),
            stress_effects=(StressEffect(TEMPERATURE, use_c, test_c, factor),),
        )

    @classmethod
    def from_fit(
        cls,
        fit: FitOfLife,
        life_days: float,
        *,
        test_temp_c: float | None = None,
        test_stresses: Stresses | None = None,
        use_per_day: float | None = None,
        test_per_day: float | None = None,
        shape: Given | None = None,
        acceleration_factor: Given | None = None,
        failure_rate: Given | None = None,
    ) -> Product:
        """A product whose shape, acceleration and failure rate are a fit's, with their draws paired.

        The fit's warnings stay with every result. If no unit failed, the failure rate is what the life test
        demonstrates, and not the fit's own, which is then its prior's.

        Parameters
        ----------
        fit : a life fit
            Or any other that predicts `reliability` and `acceleration_factor`.
        life_days : float
            The field lifetime that failure rates refer to, such as the warranty.
        test_temp_c : float
            The temperature of the ORT, for a fit with one.
        test_stresses : dict of float by name
            The ORT's level of each other stress of the fit. One left out is taken at its use level, with a warning.
        use_per_day, test_per_day : float, optional
            The fit's time that a day brings, in the field and on test. For a fit in hours both default to 24.
        shape, acceleration_factor, failure_rate : float, Prior or draws, optional
            In place of the fit's. The factor is in calendar days, as in `Product` itself.

        Examples
        --------
        >>> from bayesrel import ort
        >>> import bayesrel as br
        >>> fit = br.Arrhenius(use_temp_c=130).fit(br.datasets.motorettes(), seed=1)
        >>> motor = ort.Product.from_fit(fit, life_days=365, test_temp_c=190)
        >>> 5 < motor.days_for(1) < 25
        True
        """
        source = Source(fit, positive("life_days", life_days), use_per_day, test_per_day)
        if acceleration_factor is not None and (test_temp_c, test_stresses, test_per_day) != (None, None, None):
            raise DataError(
                "A given acceleration_factor leaves no use for test_temp_c, test_stresses or test_per_day. "
                "Give one way."
            )
        shapes = source.shape() if shape is None else checked("shape", shape, POSITIVE)
        factor: Uncertain
        if acceleration_factor is None:
            factor, effects = source.pace(test_temp_c, test_stresses)
        else:
            factor, effects = checked("acceleration_factor", acceleration_factor, POSITIVE), ()
        rate = source.failure_rate(shapes) if failure_rate is None else checked("failure_rate", failure_rate, UNIT)
        return cls(life_days, shape=shapes, acceleration_factor=factor, failure_rate=rate, stress_effects=effects)

    @property
    def warnings(self) -> tuple[BayesrelWarning, ...]:
        """Those of the fit or the priors behind this product. They stay with every result."""
        return distinct(cautions(POSITIVE, self.shape, self.acceleration_factor), cautions(UNIT, self.failure_rate))

    @property
    def fit_warnings(self) -> tuple[BayesrelWarning, ...]:
        """Those of `warnings` that came with draws from a fit."""
        quantities = self.shape, self.acceleration_factor, self.failure_rate
        return distinct(*(quantity.warnings for quantity in quantities if isinstance(quantity, Draws)))

    @property
    def is_only_bounded(self) -> bool:
        """Whether `failure_rate` is what a life test without failures demonstrates, and so no estimate."""
        return isinstance(self.failure_rate, DemonstratedRate)

    def lifetimes(self, days: float) -> Uncertain:
        """The field lifetimes that a test of this many days covers."""
        share = positive("days", days) / self.life_days
        return transformed(self.acceleration_factor, lambda factor: np.multiply(factor, share))

    def days_for(self, lifetimes: float) -> float:
        """The days on test that cover this many field lifetimes, at the median acceleration factor."""
        return positive("lifetimes", lifetimes) * self.life_days / spread(self.acceleration_factor)["median"]

    def plan(self, samples: int, days: float, every_days: float, failures: int = 0, *, stop: str = "time") -> Plan:
        """A `Plan` with these arguments, whose `lifetimes` and `shape` are this product's."""
        return Plan(samples, days, every_days, self.lifetimes(days), self.shape, failures, stop=stop)
