"""What the presenters of all fits share, and what each kind supplies."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesrel.data.findings import counted
from bayesrel.data.returns import returns_of
from bayesrel.errors import BayesrelWarning, DataError
from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import scalars
from bayesrel.models.parameters import split_label
from bayesrel.present import markup
from bayesrel.present.fits.covariates import effect_sentences
from bayesrel.present.fits.predictions import Question
from bayesrel.present.formats import hours_per_file_unit, interval, number, percent, unit_of
from bayesrel.present.text import NO_RECOMMENDATION, paragraphs

MOST_BATCHES_LISTED = 20
PRIORS_TABLE = "With no failures, this table shows the priors, less what the test rules out. Quote none of it."
TERMS = "A figure is the median unless it is called expected. A 90% interval holds the true value with a chance of 90%."


@dataclass(frozen=True)
class Picture:
    """A plot in a report. `plot` is its name in `bayesrel.plots`, so that printing a fit needs no Matplotlib."""

    heading: str
    caption: str
    plot: str
    height_inches: float | None = None
    arguments: tuple[float, ...] = ()  # those after the fit


RETURNS_PLOT = Picture(
    "Field returns", "If the model is right, about nine counts in ten, or more, fall within their bar.", "returns", 3
)


class FitPresenter(ABC):
    """A fit in sentences, tables, plots and JSON."""

    REPORT_TITLE: ClassVar[str]
    TERMS: ClassVar[str] = TERMS
    PLANS_A_TEST: ClassVar[bool] = False  # whether costs can choose a test length
    AGAIN: ClassVar[str] = "Replaced"  # what an update did to a batch that the fit had
    NOT_LISTED: ClassVar[tuple[str, ...]] = (
        "batch_effect",
        "batch_Ea_effect",
        "next_effect",
        "next_Ea_effect",
        "cohort_effect",
    )
    BY_BATCH: ClassVar[dict[str, str]] = {}  # the quantities that each batch has, with their headings in a report

    def __init__(self, fit: Fit) -> None:
        self.fit = fit

    # What each kind of fit supplies.

    @abstractmethod
    def findings(self) -> list[str]:
        """What the fit found, a sentence for each thing."""

    @abstractmethod
    def lead(self) -> list[str]:
        """The sentences that open a report without costs. The first is the headline."""

    @abstractmethod
    def gallery(self, mission_hours: float | None) -> Iterator[Picture]:
        """The plots of the fit against the data."""

    def demonstrated(self) -> list[str]:
        """What a test without failures shows, in place of the findings. The first sentence is the headline."""
        return []

    def demonstrated_html(self, mission_hours: float | None, confidence: float | None) -> list[markup.Html]:
        """A report's table of demonstrated bounds, with its notes."""
        if confidence is not None:
            raise DataError("confidence is for the bounds on life and FIT, which need a fit to life data.")
        return []

    def slow_findings(self) -> list[str]:
        """Findings that take a second fit. Only the printed text has them."""
        return []

    def followed(self) -> list[str]:
        """The quantities whose change an update reports."""
        return self.fit.headline

    def batch_remark(self, batch: str) -> str:
        """A sentence on a batch that has just been added."""
        return ""

    def field_assumptions(self) -> list[str]:
        """What a forecast of returns from this fit takes for granted."""
        return []

    def escapes_assume(self) -> list[str]:
        """What a plan's escapes rest on, where no cross-check tests it."""
        return []

    def plant_caveats(self) -> list[str]:
        """What pooling in a plant makes too certain, if this fit is in one."""
        return []

    def untrusted(self) -> tuple[str, ...]:
        """Quantities that no table may show, because they come from the prior alone."""
        return ()

    def json_extras(self) -> dict[str, Any]:
        """What `bayesrel fit --json` adds to `fit.to_dict()`."""
        return {}

    def predictions(self, question: Question) -> dict[str, Any]:
        """The answer to `bayesrel predict`."""
        raise DataError(f"A {type(self.fit.model).__name__} fit does not predict life.")

    def check_mission(self, mission_hours: float) -> None:
        """Refuse a report's `mission_hours`, unless this fit can plot a failure rate."""
        raise DataError("mission_hours is for the failure rate against temperature, which needs an Arrhenius fit.")

    # What they share.

    @property
    def warnings(self) -> Sequence[BayesrelWarning]:
        return self.fit.warnings

    @property
    def in_next_batch(self) -> str:
        """Under pooling, figures describe a batch not yet seen. This is the phrase for that, or nothing."""
        return "" if self.fit.model.pooling == "complete" or "batch" in self.fit.chosen else " in the next batch"

    def unit(self, label: str) -> str:
        """Of a row of the summary, such as "Ea[solder]". Empty for a pure number."""
        return self.fit.unit(label)

    def format_of(self, label: str) -> Callable[[float], str]:
        return percent if self.unit(label) == "%" else number

    def estimate(self, label: str, draws: ArrayLike) -> str:
        """A quantity's median and interval, in its unit."""
        unit = self.unit(label)
        if unit == unit_of(self.fit):
            return self.time_estimate(draws)
        return interval(draws, percent) if unit == "%" else interval(draws, unit=unit)

    def time_estimate(self, draws: ArrayLike) -> str:
        """A time's median and interval; and again in the file's unit, if that was another."""
        said, per_unit = interval(draws, unit=unit_of(self.fit)), hours_per_file_unit(self.fit)
        if per_unit is None:
            return said
        return f"{said}, which is {interval(np.asarray(draws) / per_unit, unit=self.fit.data.file_time_unit)}"

    def each(self, name: str) -> dict[str, Any]:
        """The draws of each element of a quantity, by label; none if the fit lacks it."""
        return scalars(self.fit.posterior[[name]]) if name in self.fit.posterior else {}

    def subject(self) -> str:
        """Such as: 717 units with 34 failures in 2 batches."""
        data = self.fit.data
        totals = f"{counted(data.n_units, 'unit')} with {data.extent}"
        return f"{totals} in {len(data.batches)} batches" if len(data.batches) > 1 else totals

    def heading(self) -> str:
        return f"{self.fit.model.title(brief=True).removesuffix('()')}, fitted to {self.evidence()}."

    def evidence(self) -> str:
        """The subject, and any plant that it borrows from."""
        products = int(self.fit.checks.get("plant_products", 0))
        if "is_new_product" in self.fit.checks:
            return f"a plant of {products:,} products, for a new one with no data of its own"
        return self.subject() + (f", in a plant of {products:,} products" if products else "")

    def cautions(self) -> list[str]:
        """What must be said before any figure."""
        return []

    def sentences(self) -> list[str]:
        if self.fit.only_survivors:
            return [*self.cautions(), *self.demonstrated()]
        return [*self.cautions(), *self.findings(), *effect_sentences(self.fit)]

    def diagnostics(self) -> str:
        fit = self.fit
        return (
            f"{counted(fit.sampling.chains, 'chain')} of {fit.sampling.draws:,} draws, seed {fit.seed}: "
            f"{counted(fit.divergences, 'divergence') if fit.sampler == 'NUTS' else fit.sampler}, "
            f"R-hat at most {fit.checks.get('max_r_hat', np.nan):.3f}, "
            f"at least {fit.checks.get('min_ess', 0):,.0f} effective draws."
        )

    def update_sentences(self, before: Fit) -> list[str]:
        """What changed since `before`, the fit that this one updates."""
        said = self.cautions()
        for name in self.fit.steps[-1]["batches"]:
            own = self.fit.data.select([name])
            verb = self.AGAIN if name in before.data.batch_names else "Added"
            arrival = f"{verb} batch {name}: {counted(own.n_units, 'unit')}, {own.extent}."
            said.append(f"{arrival} {self.batch_remark(name)}".strip())
        if (returns := returns_of(self.fit.data)) and self.fit.steps[-1].get("returns"):
            instead = ", in place of the earlier chart" * bool(returns_of(before.data))
            said.append(f"Took the {returns!r}{instead}.")
        for setting, now in self.fit.model.settings().items():
            if isinstance(now, str) and now != (was := before.model.settings().get(setting, now)):
                said.append(f"The {setting} is now {now}, in place of {was}. Updates keep it.")
        if self.fit.only_survivors:
            return [*said, *self.demonstrated(), self.heading()]
        old, new = scalars(before.posterior), scalars(self.fit.posterior)
        for label in self.followed():
            was = f", from {self.estimate(label, old[label])}" if label in old and not before.only_survivors else ""
            said.append(f"{self.followed_name(label)}: now {self.estimate(label, new[label])}{was}.")
        return [*said, self.heading()]

    def followed_name(self, label: str) -> str:
        return label

    def _summary(self, *without: str) -> pd.DataFrame:
        summary, hidden = self.fit.summary(), {*self.NOT_LISTED, *without}
        return summary[[split_label(label)[0] not in hidden for label in summary.index]]

    def text(self) -> str:
        table = self._summary()[["median", "lower", "upper", "ess_bulk", "r_hat"]].rename_axis(None)
        table = table.rename(columns={"lower": "5%", "upper": "95%"})
        formats = dict.fromkeys(table.columns, lambda x: number(x, 4))
        formats |= {"ess_bulk": "{:.0f}".format, "r_hat": "{:.3f}".format}
        shown = table.to_string(formatters=formats, na_rep="", max_rows=60, min_rows=40)
        said = paragraphs([self.heading(), *self.sentences(), *self.slow_findings()])
        if self.fit.only_survivors:
            shown = f"{PRIORS_TABLE}\n{shown}"
        return "\n\n".join([said, shown, self.diagnostics()])

    def estimates_table(self, *, by_batch: bool) -> markup.Html:
        rows = []
        for label, row in self._summary(*self.untrusted(), *(() if by_batch else self.BY_BATCH)).iterrows():
            unit = self.unit(label)
            values = [number(100 * x if unit == "%" else x) for x in row[["median", "lower", "upper"]]]
            fixed = math.isnan(row["r_hat"])
            checks = ["", ""] if fixed else [f"{min(row['ess_bulk'], row['ess_tail']):,.0f}", f"{row['r_hat']:.3f}"]
            rows.append([f"{label} ({unit})" if unit else label, *values, *checks])
        return markup.table(["Quantity", "Median", "5%", "95%", "Effective draws", "R-hat"], rows)

    def html(self) -> str:
        return markup.notebook_cell(
            self.heading(),
            markup.paragraphs([NO_RECOMMENDATION] if self.fit.epidemic else self.sentences()),
            markup.warning_boxes(self.warnings),
            markup.paragraphs([PRIORS_TABLE] if self.fit.only_survivors else []),
            self.estimates_table(by_batch=len(self.fit.data.batches) <= MOST_BATCHES_LISTED),
            markup.tag("p", markup.tag("small", self.diagnostics())),
        )
