"""bayesrel demo"""

from __future__ import annotations

import argparse

from bayesrel.cli.options import add_run_options, check_output
from bayesrel.cli.output import Result

REPORT = "bayesrel-demo.html"
SOURCE = "The circuit packs of Joyce, Gaffney, Wilson and Kher."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="PAGE.html", help=f"where to write the report (default: {REPORT})")
    add_run_options(parser)
    parser.set_defaults(seed=1)


def run(args: argparse.Namespace) -> Result:
    import os
    import tempfile

    from bayesrel import datasets
    from bayesrel.decision.costs import Costs
    from bayesrel.decision.length import make_plan
    from bayesrel.families.ready_files import shipped_files
    from bayesrel.families.screening.model import SectionalWeibull
    from bayesrel.inference.progress import Progress
    from bayesrel.present.fits.registry import fit_presenter
    from bayesrel.present.presenters import presenter
    from bayesrel.present.text import paragraphs

    out = args.out or (REPORT if os.access(".", os.W_OK) else os.path.join(tempfile.mkdtemp(), REPORT))
    check_output(out)
    costs = Costs.read(shipped_files()["costs-example"])
    fit = SectionalWeibull().fit(datasets.circuit_packs(), seed=args.seed, progress=args.progress)
    plan = make_plan(fit, costs)
    illustrative = (
        f"The costs are illustrative, since the paper gives none: {costs.setup:g} to set up a unit, {costs.per_hour:g} "
        f"an hour, {costs.repair:g} a repair, and {costs.warranty:,g} a failure in the field."
    )
    with Progress(args.progress) as report:
        report("Writing the report")
        page = os.path.abspath(
            fit.report(out, costs, title="Circuit packs: a demonstration", note=f"{SOURCE} {illustrative}")
        )
    shown = fit_presenter(fit)
    parts = [
        paragraphs([SOURCE, shown.heading(), *shown.sentences()]),
        paragraphs([illustrative]),
        presenter(plan).text(),
    ]
    payload = fit.to_dict() | {"plan": plan.to_dict(), "best_hours": plan.best_hours, "report": page}
    return Result("\n\n".join([*parts, f"Wrote the report to {page}"]), payload | {"note": illustrative}, fit.warnings)
