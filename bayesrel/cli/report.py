"""bayesrel report"""

from __future__ import annotations

import argparse
import os

from bayesrel.cli import plants
from bayesrel.cli.covariates import add_level_option, at_levels
from bayesrel.cli.options import COSTS, PLAN_OPTIONS, add_cost_options, check_output, costs_from, given
from bayesrel.cli.output import Result
from bayesrel.cli.units import Hours, check_units
from bayesrel.errors import DataError

FIT_OPTIONS = ("units_per_year", "mission_hours", "confidence", *PLAN_OPTIONS)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="FIT.nc|STUDY.toml", help="a saved fit, an ORT file, or a ready one such as ort-example")
    add("--out", required=True, metavar="PAGE.html", help="where to write the page")
    add("--title", metavar="TEXT", help="the page's heading")
    add("--note", metavar="TEXT", help="a remark to show under it")
    add("--units-per-year", type=float, metavar="N", help="with costs, also give the yearly saving")
    add("--mission-hours", action=Hours, metavar="HOURS", help="for an Arrhenius fit, also plot FIT over this mission")
    add_level_option(parser)
    add("--confidence", type=float, metavar="P", help="for a life fit, also give the bounds demonstrated at this level")
    add_cost_options(parser)


def run(args: argparse.Namespace) -> Result:
    from bayesrel.families.ready_files import shipped_files

    check_output(args.out, args.source, args.costs)
    if args.out.lower().endswith((".nc", ".toml", ".csv", ".xlsx", ".pdf")):
        raise DataError(f"--out {args.out}: the report is an HTML page, so give a name that ends in .html.")
    words = given(args, "title", "note")
    if args.source.lower().endswith(".toml") or (args.source in shipped_files() and not os.path.isfile(args.source)):
        from bayesrel.ort import read_study

        if stray := list(given(args, "at", "costs", "other_field_failures", *COSTS, *FIT_OPTIONS)):
            raise DataError(f"--{stray[0].replace('_', '-')} is for a saved fit. An ORT file holds its own costs.")
        subject = read_study(args.source)
        written = subject.report(args.out, **words)
    else:
        from bayesrel.workflows.store import read_fit

        costs = costs_from(args, required=args.units_per_year is not None)
        if plants.is_whole_plant(saved := read_fit(args.source), args):
            return plants.report(saved, args)
        subject = at_levels(saved, args)
        check_units(args, subject.data)
        written = subject.report(args.out, costs, **words, **given(args, *FIT_OPTIONS))
    page = os.path.abspath(written)
    return Result(f"Wrote the report to {page}", {"report": page}, subject.warnings)
