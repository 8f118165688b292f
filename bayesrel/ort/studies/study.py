"""Plans compared, the cheapest found, and the recommendation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel import later
from bayesrel.errors import BayesrelWarning, DataError, DataWarning, emit, warning_record
from bayesrel.files import PathLike
from bayesrel.models.priors import UNIT
from bayesrel.ort.basics.checks import acceptable_rate, placed, probability
from bayesrel.ort.basics.uncertain import distinct, spread
from bayesrel.ort.plans.plan import Plan
from bayesrel.ort.plans.product import Product
from bayesrel.ort.plans.risk import Assessor
from bayesrel.ort.pricing import optimum
from bayesrel.ort.pricing.costs import NO_ORT, compare
from bayesrel.ort.pricing.optimum import SearchResult
from bayesrel.ort.pricing.simulation import Detection, time_to_detect
from bayesrel.ort.production.line import Line
from bayesrel.ort.results.outcome import Disposition
from bayesrel.ort.results.posterior import RoundPosterior

if TYPE_CHECKING:
    import pandas as pd

BEST_FOUND = "Best found"


class Study:
    """Plans compared with each other, with the cheapest that a search finds, and with no ORT.

    `plans` holds the given plans and the search's, by name. `table` compares them, and `best_name` is its cheapest
    row. `assurance` is a second table, where the product has a failure rate and there is a goal for it.

    Parameters
    ----------
    product : Product
        Its shape, and how fast the test ages it.
    line : Line
        The production run, its costs and its chamber.
    plans : dict of Plan by name, optional
        Your own candidates.
    search : SearchResult, optional
        By default a full search is made, at the cadences of `plans`.
    confidence : float, default 0.9
        For the reliability that a passed round demonstrates.
    acceptable : float, optional
        The goal for assurance. By default the shift's `acceptable`, if that is a number.
    risk : float, default 0.1
        Assurance gives the samples that hold the chance of missing the goal, after a pass, to this.
    last_round : (RoundPosterior, Disposition), optional
        A round's result, which then leads every output.
    title, note : str
        A heading, and a remark under it.
    progress : bool, optional
        Whether to show the search's progress on standard error. By default, on a terminal or in a notebook.

    Examples
    --------
    >>> from bayesrel import ort
    >>> line = ort.read_study("ort-example").line
    >>> plan = ort.Plan(50, days=12, every_days=12, shape=3)
    >>> product = ort.Product(365, shape=3, test_days_per_life=12)
    >>> list(ort.Study(product, line, {"Mine": plan}).table.index)
    ['Mine', 'Best found', 'No ORT']
    """

    def __init__(
        self,
        product: Product,
        line: Line,
        plans: Mapping[str, Plan] | None = None,
        *,
        search: SearchResult | None = None,
        confidence: float = 0.9,
        acceptable: float | None = None,
        risk: float = 0.1,
        last_round: tuple[RoundPosterior, Disposition] | None = None,
        title: str = "Ongoing reliability test",
        note: str = "",
        progress: bool | None = None,
    ) -> None:
        if not isinstance(plans, Mapping | None) or BEST_FOUND in (plans or {}):
            raise DataError(f"plans must be a dict of plans by name, with none named {BEST_FOUND!r}.")
        self.product, self.line, self.title, self.note = product, line, title, note
        self.confidence, self.risk = probability("confidence", confidence), probability("risk", risk)
        goal = line.shift.acceptable if acceptable is None else acceptable_rate(acceptable)
        self.acceptable = goal if isinstance(goal, float) else None
        self.posterior = last_round[0] if last_round else None
        self.disposition = last_round[1] if last_round else None
        self.plans = dict(plans or {})
        periods = [plan.every_days for plan in self.plans.values()]
        self.search = search or optimum.search(product, line, every_days=periods or None, progress=progress)
        self.plans[BEST_FOUND] = self.search.best_test
        self.table = compare(self.plans, line, confidence)
        totals = self.table["total"]
        self.best_name: str = NO_ORT if totals[NO_ORT] <= totals.min() else totals.idxmin()
        self.assurance, doubts = self._assurance()
        doubts += self._poor_start()
        of_round = self.posterior.warnings if self.posterior else ()
        self.warnings = distinct(product.warnings, self.table.attrs["warnings"], doubts, of_round)
        emit(self.warnings)

    def _assurance(self) -> tuple[pd.DataFrame | None, list[BayesrelWarning]]:
        import pandas as pd

        if self.product.failure_rate is None or self.acceptable is None:
            return None, []
        rows, doubts = {}, list[BayesrelWarning]()
        for name, plan in self.plans.items():
            with placed(name):
                assessor = Assessor(plan, self.product.failure_rate, self.acceptable)
            result = assessor.assess(plan.samples, plan.failures)
            needless = result.p_miss_untested <= self.risk
            fewest = 0 if needless else assessor.fewest_samples(self.risk, plan.failures)
            rows[name] = {key: value for key, value in vars(result).items() if key != "warnings"}
            rows[name]["samples_for_risk"] = np.nan if fewest is None else fewest
            rows[name]["samples_allowed"] = self.line.capacity // plan.overlap
            doubts += result.warnings
            if fewest:
                doubts += assessor.assess(fewest, plan.failures).warnings
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("plan"), doubts

    @property
    def starts_too_high(self) -> bool:
        """Whether the product is believed to be worse already than the line that the costs assume."""
        return self._p_starts_too_high() > 0.5 and not self.product.is_only_bounded

    def _p_starts_too_high(self) -> float:
        if self.assurance is None or not isinstance(self.line.shift.acceptable, float):
            return 0.0
        return float(self.assurance["p_miss_untested"].iloc[0])

    def _poor_start(self) -> list[BayesrelWarning]:
        chance = self._p_starts_too_high()
        if chance <= 0.5:
            return []
        if self.product.is_only_bounded:
            doubt, alarms = "The life test is too small to show that the product meets its goal", "there may be"
        else:
            doubt = f"The product is believed to exceed the acceptable failure rate already, with chance {chance:.0%}"
            alarms = "expect"
        assumed = "The costs assume a line that starts at the acceptable rate"
        return [DataWarning(f"{doubt}. {assumed}, so {alarms} more alarms than they show.")]

    @property
    def best(self) -> Plan | None:
        """The recommended plan, or None for no ORT."""
        return self.plans.get(self.best_name)

    @property
    def saving(self) -> float:
        """What the recommendation is expected to save over no ORT in one production run."""
        return float(self.table.at[NO_ORT, "total"] - self.table.at[self.best_name, "total"])

    @property
    def at_stake(self) -> float:
        """The expected cost of one shift that only field returns reveal."""
        return self.search.no_ort_cost.cost_if_shift

    @property
    def recommendation(self) -> str:
        """Which plan to run, and why."""
        return " ".join(later.ongoing.recommendation(self))

    def operating_characteristics(self, failure_rates: ArrayLike | None = None) -> pd.DataFrame:
        """The chance that one round passes, by failure rate, with a column for each plan."""
        import pandas as pd

        if failure_rates is None:
            failure_rates = np.linspace(0, min(1, 2 * spread(self.line.shift.shifted, UNIT)["high"]), 101)
        curves = {name: plan.operating_characteristic(failure_rates)["p_pass"] for name, plan in self.plans.items()}
        return pd.DataFrame(curves)

    def exposure_by_day(self, days: ArrayLike | None = None) -> pd.DataFrame:
        """`Pipeline.by_day` for the rise in the failure rate, from a shift on the first day of the run."""
        line = self.line
        days = np.linspace(0, line._delay_days, 121) if days is None else days
        return line.pipeline.by_day(days, line.shift._mean_rise(), line.schedule, ramp_days=line.shift.ramp_days)

    def detections(self) -> dict[str, Detection]:
        """The time to detect a shift on a random day, for each row of `table`."""
        return {
            name: time_to_detect(self.plans.get(name), self.line.shift, self.line.schedule) for name in self.table.index
        }

    def to_dict(self) -> dict[str, Any]:
        """What `bayesrel ort --json` prints."""
        result: dict[str, Any] = {
            "title": self.title,
            "note": self.note,
            "recommendation": self.recommendation,
            "best": self.best_name,
            "saving": self.saving,
            "at_stake": self.at_stake,
            "confidence": self.confidence,
            "plans": _records(self.table),
            "searched": {name: {"from": v[0], "to": v[-1], "count": len(v)} for name, v in self.search.choices.items()},
            "assurance": None,
            "round": self._round_record(),
            "stresses": [
                {"stress": effect.stress, "use": effect.use, "test": effect.test, "factor": spread(effect.factor)}
                for effect in self.product.stress_effects
            ],
            "warnings": [warning_record(warning) for warning in self.warnings],
        }
        if self.assurance is not None:
            result["assurance"] = {"acceptable": self.acceptable, "risk": self.risk, "plans": _records(self.assurance)}
        return result

    def _round_record(self) -> dict[str, object] | None:
        if self.posterior is None or self.disposition is None:
            return None
        low, median, high = self.posterior.quantile([0.05, 0.5, 0.95]).tolist()
        return {
            "failure_rate": {"mean": self.posterior.mean, "low": low, "median": median, "high": high},
            **{name: getattr(self.disposition, name) for name in ("action", "units", "ship_cost", "hold_cost")},
            **asdict(self.posterior.outcome),
            "verdict": " ".join(later.ongoing.last_round(self)),
        }

    def to_text(self, *, warnings: bool = True) -> str:
        """What `print(study)` shows, with or without the `warnings`."""
        return later.ongoing.study_text(self, warnings=warnings)

    def report(self, path: PathLike, *, title: str | None = None, note: str | None = None) -> Path:
        """Write one self-contained HTML page. `title` and `note` take the place of this study's own."""
        return later.report.write_study_report(self, path, title=title, note=note)

    def _repr_html_(self) -> str:
        return later.notebook.study_html(self)

    def __str__(self) -> str:
        return self.to_text()

    __repr__ = __str__


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    rows = table.reset_index().to_dict("records")
    return [{key: None if isinstance(v, float) and not np.isfinite(v) else v for key, v in row.items()} for row in rows]
