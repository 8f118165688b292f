"""bayesrel fit"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from bayesrel.cli.options import (
    add_cost_options,
    add_run_options,
    check_output,
    costs_from,
    fit_in_the_way,
    given,
    one_each,
)
from bayesrel.cli.output import Result
from bayesrel.cli.reading import add_reading_options, reading_options
from bayesrel.errors import DataError, warning_from

if TYPE_CHECKING:
    from bayesrel.data.base import Data
    from bayesrel.decision.costs import Costs
    from bayesrel.models.base import Model

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")


def _stress(text: str) -> tuple[str, dict[str, Any]]:
    try:
        name, rest = text.split("=")
        law, use = rest.split(":")
        return name, {"law": law, "use": float(use)}
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} must be COLUMN=LAW:USE, as in volts=power:35") from None


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", metavar="DATA", help="a data file, - for standard input, or a folder with a file for each product")
    add("--model", metavar="NAME|FILE", help="see bayesrel models (default: chosen from the data)")
    add("--out", metavar="FIT.nc", help="where to save the fit; for many products, a folder")
    add("--overwrite", action="store_true", help="replace --out even if it is not a fit, or holds updates")
    add("--use-temp", dest="use_temp_c", type=float, metavar="CELSIUS", help="the temperature in the field")
    add("--distribution", metavar="NAME", help="weibull, lognormal or exponential")
    add("--stress", action="append", type=_stress, metavar="COLUMN=LAW:USE", help="a further stress: volts=power:35")
    add("--pooling", metavar="NAME", help="complete, batch or drift")
    add("--reference", metavar="BATCH", help="the batch whose profile defines q (default: the first)")
    add("--draws", type=int, default=1000, metavar="N", help="for each chain (default: 1000)")
    add("--chains", type=int, default=4, metavar="N", help="default: 4")
    add("--target-accept", type=float, metavar="P", help="raise it towards 1 against divergences")
    add_run_options(parser)
    many = parser.add_argument_group("many products")
    many.add_argument("--table", metavar="FILE", help="write the ranked table as CSV, TSV, xlsx or Parquet")
    many.add_argument("--workers", type=int, metavar="N", help="local processes (default: one for each core)")
    many.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_cost_options(parser, planning=False)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> Result:
    from bayesrel.data.read import read_any
    from bayesrel.families.catalogue import choose_model, read_model

    settings = given(args, "use_temp_c", "distribution", "pooling")
    settings |= {"stresses": one_each("--stress", args.stress)} if args.stress else {}
    model, costs = read_model(args.model, **settings) if args.model else None, costs_from(args)
    data = read_any(args.data, **reading_options(args))
    if isinstance(data, dict):
        return _many(args, data, model or (lambda each: choose_model(each, **settings)[0]), costs)
    if given(args, "table", "workers", "scheduler"):
        raise DataError(f"--table, --workers and --scheduler are for many products, and {args.data} has one.")
    if model is not None:
        return _one(args, data, model, costs, [])
    model, reason = choose_model(data, **settings)
    return _one(args, data, model, costs, [f"Chose {type(model).__name__}: {reason}."])


def _one(args: argparse.Namespace, data: Data, model: Model, costs: Costs | None, parts: list[str]) -> Result:
    from bayesrel.inference.kinds import fit_class
    from bayesrel.present.fits.registry import fit_presenter, presenter_class

    if costs is not None and not presenter_class(fit_class(model)).PLANS_A_TEST:
        raise DataError(
            f"Costs plan a screen or a burn-in, and {type(model).__name__} has no weak units to screen out. Leave "
            "them out, or for a burn-in give --model risk-set."
        )
    if args.out:
        _protect(args)
    fit = model.fit(data, **given(args, "draws", "chains", "seed", "progress", "reference", "target_accept"))
    shown = fit_presenter(fit)
    parts.append(shown.text())
    payload = fit.to_dict() | {"out": args.out}
    if args.json:
        payload |= shown.json_extras()
    if costs is not None:
        from bayesrel.decision.length import make_plan
        from bayesrel.present.presenters import presenter

        plan = make_plan(fit, costs, args.max_hours)
        parts.append(presenter(plan).text())
        payload["plan"] = plan.to_dict()
    if args.out:
        fit.save(args.out)
    parts.append(
        f"Saved the fit as {args.out}." if args.out else "The fit was not saved: give --out FIT.nc to keep it."
    )
    return Result("\n\n".join(parts), payload, fit.warnings)


def _protect(args: argparse.Namespace) -> None:
    check_output(args.out, args.data, args.profile, args.model, args.costs)
    if not args.overwrite and (old := fit_in_the_way(args.out)) is not None and len(old.steps) > 1:
        raise DataError(
            f"{args.out} holds batches added by updates, which a new fit would lose. Use bayesrel update, choose "
            "another name, or give --overwrite."
        )


def _many(args: argparse.Namespace, products: dict[str, Any], model: Any, costs: Any) -> Result:
    from bayesrel.data.read import write_table
    from bayesrel.present.products import products_text
    from bayesrel.workflows.many import fit_many

    if given(args, "reference", "target_accept") or args.overwrite:
        raise DataError("--reference, --target-accept and --overwrite are for one product at a time.")
    if args.table:
        check_output(args.table, args.data, args.profile, args.costs)
        if not args.table.lower().endswith(TABLE_SUFFIXES):
            raise DataError(f"--table must end in one of {', '.join(TABLE_SUFFIXES)}.")
    options = given(args, "out", "scheduler", "workers", "max_hours", "draws", "chains", "seed", "progress")
    table = fit_many(products, model, costs, **options)
    if args.table:
        write_table(table.reset_index(), args.table)
    payload = {"products": table.reset_index().to_dict("records")}
    saved = f"Saved the fits in the folder {args.out}." if args.out else "The fits were not saved: give --out FOLDER."
    warnings = [
        warning_from(found | {"message": f"Product {found['product']!r}: {found['message']}"})
        for found in table.attrs["warnings"]
    ]
    if (table["status"] == "failed").all():
        raise DataError("\n".join(["No product could be fitted.", *dict.fromkeys(table["error"])]))
    return Result(f"{products_text(table)}\n\n{saved}", payload | {"out": args.out}, warnings)
