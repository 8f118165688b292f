"""bayesrel forecast"""

from __future__ import annotations

import argparse

from bayesrel.cli.covariates import add_level_option, at_levels
from bayesrel.cli.options import check_output, given
from bayesrel.cli.output import Result
from bayesrel.cli.units import Hours, check_units
from bayesrel.errors import DataError


def _counts(text: str) -> int | list[int]:
    try:
        units = [int(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} must be whole numbers, such as 2000 or 2000,2500,0") from None
    if any(len(part) == 3 and part.startswith("0") for part in text.split(",")[1:]):
        raise argparse.ArgumentTypeError(f"commas part the periods, so write {text!r} without thousands separators")
    return units if len(units) > 1 else units[0]


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("fit", metavar="FIT.nc", help="a saved screening or life fit")
    add("--periods", type=int, default=12, metavar="N", help="how many periods ahead (default: 12)")
    add("--shipments", type=_counts, metavar="N[,N...]", help="the units still to ship: in every period, or in each")
    add("--test-hours", action=Hours, metavar="HOURS", help="and their screen or burn-in (default: as fitted)")
    add("--period", metavar="TIME", help="without a chart of returns, a period's length, as in month or 300h")
    add("--returns", metavar="FILE", help="a chart of the units in the field (default: the fit's)")
    add("--warranty-months", type=float, metavar="N", help="the age after which nothing comes back")
    add("--warranty", type=float, metavar="COST", help="the cost of a return")
    add("--costs", metavar="FILE", help="or a costs file that holds it")
    add("--plot", metavar="FILE.png", help="also draw it against what came back, as PNG, SVG or PDF")
    add("--seed", type=int, metavar="N", help="for the simulated counts")
    add_level_option(parser)


def run(args: argparse.Namespace) -> Result:
    from bayesrel.decision.forecast import forecast_returns
    from bayesrel.present.presenters import presenter
    from bayesrel.workflows.store import read_fit

    fit = at_levels(read_fit(args.fit), args)
    check_units(args, fit.data)
    if args.plot:
        check_output(args.plot, args.fit, args.returns, args.costs)
        if not args.plot.lower().endswith((".png", ".svg", ".pdf")):
            raise DataError("--plot must end in .png, .svg or .pdf.")
    options = given(args, "period", "returns", "warranty_months", "seed", "test_hours")
    costs = args.costs if args.warranty is None else args.warranty
    forecast = forecast_returns(fit, args.periods, args.shipments, costs=costs, **options)
    if args.plot:
        from bayesrel.present import plots
        from bayesrel.present.report.pictures import save_plot

        save_plot(args.plot, plots.returns, forecast)
    return Result(presenter(forecast).text(), forecast.to_dict() | {"plot": args.plot}, forecast.warnings)
