"""bayesrel life-test"""

from __future__ import annotations

import argparse
from typing import Any

from bayesrel.cli.options import check_output, given
from bayesrel.cli.output import Result
from bayesrel.cli.units import Hours, OvenTemperature, Temperature, check_units
from bayesrel.errors import DataError

GUESSES = {
    "b10": ("B10", "LogNormal"),
    "ea": ("Ea", "Normal"),
    "shape": ("shape", "LogNormal"),
    "sigma": ("sigma", "LogNormal"),
}


def _guess(text: str) -> list[float]:
    try:
        ends = [float(part) for part in text.split(":", 1)]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} must be a number, or a 90% range such as 0.5:0.9") from None
    return ends


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", nargs="?", metavar="FIT.nc|MODEL.toml", help="an Arrhenius fit, or a model file with planning values")
    add("--units", type=int, metavar="N", help="all that can be tested")
    add(
        "--precision",
        type=float,
        metavar="X",
        help="or solve for the units: life within this factor, or Ea within X eV",
    )
    add("--hours", action=Hours, required=True, metavar="HOURS", help="the length of the test, as in 1000 or 6months")
    add("--max-temp", dest="max_temp_c", action=Temperature, metavar="TEMP", help="the highest temperature")
    add(
        "--chamber",
        dest="temps_c",
        action=Temperature,
        default=[],
        metavar="TEMP",
        help="a chamber's temperature; repeat it",
    )
    add("--levels", type=int, metavar="N", help="2, or 3 with a fifth of the units in the middle (default)")
    add("--life", dest="p", type=float, metavar="FRACTION", help="the B-life that matters (default: 0.1)")
    add("--target", choices=["life", "Ea"], help="what to make precise (default: life)")
    add("--own", action=OvenTemperature, metavar="TEMP=UNITS", help="a level of your own plan, to price; repeat it")
    add("--simulate", type=int, metavar="N", help="check the plan on this many simulated tests")
    add("--seed", type=int, metavar="N", help="for those")
    add("--out", metavar="PAGE.html", help="also write a report")
    add = parser.add_argument_group("planning values, each a number or a 90% range LOW:HIGH").add_argument
    add("--use-temp", dest="use_temp_c", action=Temperature, metavar="TEMP", help="in the field")
    add("--distribution", metavar="NAME", help="weibull, lognormal, exponential or loglogistic")
    add("--b10", type=_guess, metavar="HOURS", help="the B10 life in the field")
    add("--ea", type=_guess, metavar="EV", help="the activation energy")
    add("--shape", type=_guess, metavar="X", help="the Weibull shape")
    add("--sigma", type=_guess, metavar="X", help="or the spread of log life")


def run(args: argparse.Namespace) -> Result:
    from bayesrel.decision.life_test.plan import plan_life_test
    from bayesrel.present.presenters import presenter

    if args.out:
        check_output(args.out, args.source)
        if not args.out.lower().endswith((".html", ".htm")):
            raise DataError(f"--out {args.out}: the report is an HTML page, so give a name that ends in .html.")
    options = given(args, "max_temp_c", "p", "levels", "target", "own", "precision", "simulate", "seed")
    plan = plan_life_test(_known(args), args.units, args.hours, temps_c=args.temps_c or None, **options)
    written = f"\n\nWrote the report to {plan.report(args.out)}" if args.out else ""
    return Result(presenter(plan).text() + written, plan.to_dict() | {"report": args.out}, plan.warnings)


def _known(args: argparse.Namespace) -> Any:
    from bayesrel.families.catalogue import read_model
    from bayesrel.models.priors import Prior
    from bayesrel.workflows.store import is_saved_fit, read_single_fit

    settings, guesses = given(args, "use_temp_c", "distribution"), given(args, *GUESSES)
    if args.source and is_saved_fit(args.source):
        if settings or guesses:
            raise DataError("A saved fit brings its own planning values. Leave out the options for them.")
        fit = read_single_fit(args.source)
        check_units(args, fit.data)
        return fit
    priors = {
        GUESSES[flag][0]: ends[0] if len(ends) == 1 else Prior.between(ends[0], ends[1], dist=GUESSES[flag][1])
        for flag, ends in guesses.items()
    }
    return read_model(args.source or "Arrhenius", **settings).with_priors(priors)
