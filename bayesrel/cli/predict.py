"""bayesrel predict"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING

from bayesrel.cli.covariates import add_level_option, at_levels
from bayesrel.cli.options import given, one_each
from bayesrel.cli.output import Result
from bayesrel.cli.units import Hours, Temperature, Time, check_units
from bayesrel.errors import DataError, DataWarning

if TYPE_CHECKING:
    from bayesrel.inference.fit import Fit


def _level(text: str) -> tuple[str, float]:
    try:
        name, level = text.split("=")
        return name, float(level)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} must be COLUMN=LEVEL, as in volts=40") from None


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fit", metavar="FIT.nc", help="a saved fit")
    add_level_option(parser)
    add = parser.add_argument_group("life, from a fit to life data").add_argument
    add(
        "--time",
        action=Time,
        default=[],
        help="give reliability and hazard at this time, as in 12months; may be repeated",
    )
    lives = "give the time by which so many fail (default: 0.01, 0.1, 0.5)"
    add("--life", type=float, action="append", metavar="FRACTION", help=lives)
    add("--mission-hours", action=Hours, default=[], metavar="HOURS", help="give FIT over this mission, as in 10years")
    bounds = "give the one-sided bounds that the test demonstrates, as in 0.6; may be repeated"
    add("--confidence", type=float, action="append", default=[], metavar="P", help=bounds)
    add("--temp", action=Temperature, help="predict here, not at the use temperature: 55C, 328K or 131F")
    add("--stress", type=_level, action="append", default=[], metavar="COLUMN=LEVEL", help="and at this stress")
    add("--mission", metavar="FILE", help="or over these phases, which repeat: a table of hours and stresses")
    add("--remaining", action="store_true", help="from a degradation fit, give each unit's remaining life instead")
    add = parser.add_argument_group("warranty returns, from a screening or RiskSet fit").add_argument
    add("--shipped", type=int, metavar="N", help="predict the returns from this many units")
    add("--returned", type=int, metavar="N", help="and judge the number that came back")
    add("--test-hours", action=Hours, metavar="HOURS", help="how long they were tested (default: as fitted)")
    add("--batch", metavar="NAME", help="the fitted batch that they came from (default: a new one)")
    add("--batches", type=int, metavar="N", help="under pooling, how many new ones (default: as many as they fill)")
    add("--warranty-hours", action=Hours, metavar="HOURS", help="for a burn-in: hours run in warranty, as in 1year")
    add("--oven-temp", dest="oven_temp_c", action=Temperature, metavar="TEMP", help="and its temperature")
    add("--other-field-failures", type=float, metavar="FRACTION", help="field failures that no test would catch")


def run(args: argparse.Namespace) -> Result:
    from bayesrel.present.fits import demonstrated
    from bayesrel.present.fits.predictions import FRACTIONS, Question, predictions_text, where_phrase
    from bayesrel.present.fits.registry import fit_presenter
    from bayesrel.present.text import paragraphs
    from bayesrel.workflows.store import read_fit

    fit = at_levels(read_fit(args.fit), args)
    check_units(args, fit.data)
    if given(
        args,
        "shipped",
        "returned",
        "test_hours",
        "batch",
        "batches",
        "warranty_hours",
        "oven_temp_c",
        "other_field_failures",
    ):
        return _returns(args, fit)
    if args.remaining:
        if not hasattr(fit, "remaining_life"):
            raise DataError("--remaining needs a fit to degradation data.")
        table = fit.remaining_life()
        text = f"{table.to_string(index=False, float_format='{:.4g}'.format)}\n{table.attrs['notes'][0]}"
        return Result(text, {"time_unit": fit.data.time_unit, "remaining_life": table.to_dict("records")}, fit.warnings)
    if args.mission:
        if not hasattr(fit, "over"):
            raise DataError("--mission needs a fit to life data.")
        fit = fit.over(args.mission)
    stresses = one_each("--stress", args.stress)
    question = Question(args.time, args.life or FRACTIONS, args.mission_hours, args.temp, stresses, args.confidence)
    found = fit_presenter(fit).predictions(question)
    said = [] if fit.only_survivors else [predictions_text(found, fit)]
    if "demonstrated" in found:
        said.append(demonstrated.text(fit, found["demonstrated"], where_phrase(found, fit)))
    if found.get("notes"):
        said.append(paragraphs(found["notes"]))
    return Result("\n\n".join(said), found, [*_too_hot(fit, args.temp), *fit.warnings])


def _too_hot(fit: Fit, temp_c: float | None) -> Iterator[DataWarning]:
    if temp_c is not None and temp_c > (hottest_c := fit.data.levels_met("temp_c").max()):
        yield DataWarning(
            f"--temp is {temp_c:g} °C, which is hotter than every test (at most {hottest_c:g} °C), so this is an "
            "extrapolation. For kelvin or °F, write the unit, as in 323K or 131F."
        )


def _returns(args: argparse.Namespace, fit: Fit) -> Result:
    from bayesrel.decision.returns import predict_returns
    from bayesrel.present.fits.covariates import choice_sentence
    from bayesrel.present.presenters import presenter

    if args.shipped is None:
        raise DataError("A prediction of returns needs --shipped N.")
    if (
        args.time
        or args.life
        or args.mission_hours
        or args.stress
        or args.confidence
        or args.mission
        or args.temp is not None
    ):
        raise DataError("--shipped does not go with the options for life. Run them apart.")
    if args.batch is not None and "batch" in fit.chosen:
        raise DataError("--batch and --at batch= say the same thing. Give one of them.")
    fit = fit.at(batch=args.batch)
    options = given(args, "other_field_failures", "batches", "warranty_hours") | {"temp_c": args.oven_temp_c}
    found = predict_returns(fit, args.shipped, args.returned, hours=args.test_hours, **options)
    text = "\n".join(filter(None, [presenter(found).text(), choice_sentence(fit)]))
    return Result(text, found.to_dict() | {"conditions": fit.conditions}, found.warnings)
