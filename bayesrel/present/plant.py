"""A plant's fit."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from bayesrel.data.findings import counted
from bayesrel.inference.quantities import scalars
from bayesrel.present import markup
from bayesrel.present.fits.base import FitPresenter
from bayesrel.present.fits.registry import fit_presenter
from bayesrel.present.formats import number
from bayesrel.present.text import paragraphs
from bayesrel.workflows.plant_result import PlantFit

COLUMNS = "A parameter's own name is the typical product's value, and _sd is the spread between products."


class PlantPresenter:
    def __init__(self, plant: PlantFit) -> None:
        self.plant, self.warnings = plant, plant.warnings

    def subject(self) -> str:
        totals = self.plant.steps[-1]
        seen = f" with {counted(totals['failures'], 'failure')}" if self.plant.model.DATA.HAS_FAILURES else ""
        return f"{counted(len(self.plant), 'product')}, of {counted(totals['units'], 'unit')}{seen}"

    def heading(self) -> str:
        return f"{self.plant.model.title(brief=True).removesuffix('()')}, fitted to a plant of {self.subject()}."

    @cached_property
    def _new(self) -> FitPresenter:
        return fit_presenter(self.plant.new_product())

    def caveats(self) -> list[str]:
        return self._new.plant_caveats()

    def sentences(self) -> list[str]:
        plant, shown, draws = self.plant, self._new, scalars(self._new.fit.posterior)
        figures = "; ".join(f"{name} {shown.estimate(name, draws[name])}" for name in shown.followed())
        said = [f"A new product, tested as the first one is: {figures}."]
        if "sample" in plant.checks:
            said.append(
                f"The plant's distribution was learnt from {len(plant.joint):,} products picked at random. The others "
                "were fitted under it, and were not checked for whether they belong."
            )
        if not plant.outliers:
            said.append("No pooled product stands out from the rest.")
        return [*said, "Pooling takes the products to be alike, as far as was known before their tests."]

    def rows(self) -> list[list[str]]:
        table = self.plant.summary()
        return [
            [name, *(number(x) for x in row[:3]), f"{row.ess_bulk:,.0f}", f"{row.r_hat:.3f}"]
            for name, row in table.iterrows()
        ]

    def table(self) -> markup.Html:
        return markup.table(["Quantity", "Median", "5%", "95%", "Effective draws", "R-hat"], self.rows())

    def diagnostics(self) -> str:
        plant, sampling = self.plant, self.plant.sampling
        logs = [key for key, is_logged in plant.logged.items() if is_logged]
        of_logs = f" For {' and '.join(logs)} it is of the log." if logs else ""
        return (
            f"{COLUMNS}{of_logs} {counted(sampling.chains, 'chain')} of {sampling.draws:,} draws, seed "
            f"{sampling.seed}: "
            f"{counted(plant.divergences, 'divergence')}, R-hat at most {plant.checks.get('max_r_hat', np.nan):.3f}."
        )

    def text(self) -> str:
        table = self.plant.summary()[["median", "lower", "upper"]].rename(columns={"lower": "5%", "upper": "95%"})
        shown = table.rename_axis(None).to_string(float_format=number)
        return "\n\n".join(
            [paragraphs([self.heading(), *self.sentences(), *self.caveats()]), shown, paragraphs([self.diagnostics()])]
        )

    def html(self) -> str:
        said = markup.paragraphs(self.sentences() + self.caveats()), markup.warning_boxes(self.warnings)
        return markup.notebook_cell(self.heading(), *said, self.table(), markup.tag("small", self.diagnostics()))
