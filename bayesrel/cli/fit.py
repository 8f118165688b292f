"""bayesrel fit"""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bayesrel.cli import plants
from bayesrel.cli.covariates import add_covariate_options, covariate_settings
from bayesrel.cli.options import (
    BURN_IN_OPTIONS,
    add_burn_in_options,
    add_cost_options,
    add_run_options,
    check_output,
    costs_from,
    fit_in_the_way,
    given,
    one_batch_name,
    one_each,
)
from bayesrel.cli.output import Result
from bayesrel.cli.reading import add_reading_options, reading_options
from bayesrel.cli.returns import add_returns_options, asks_for_returns, read_source, returns_options, screen_options
from bayesrel.cli.units import Temperature, check_units
from bayesrel.errors import DataError, warning_from

if TYPE_CHECKING:
    from bayesrel.data.base import Data
    from bayesrel.decision.costs import Costs
    from bayesrel.inference.fit import Fit
    from bayesrel.models.base import Model

DEGRADATION = ("threshold", "change", "percent_change", "power", "form", "start")
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")


def _stress(text: str) -> tuple[str, dict[str, Any]]:
    try:
        name, rest = text.rsplit("=", 1)
        law, use = rest.split(":")
        return name, {"law": law, "use": float(use)}
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} must be COLUMN=LAW:USE, as in volts=power:35") from None


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    sources = "data files of one product, - for standard input, a saved fit, or a folder with a file for each product"
    add("files", nargs="+", metavar="DATA", help=sources)
    add("--model", metavar="NAME|FILE", help="see bayesrel models (default: chosen from the data)")
    add("--out", metavar="FIT.nc", help="where to save the fit; for many products, a folder")
    add("--overwrite", action="store_true", help="replace --out even if it is not a fit, or holds updates")
    add("--use-temp", dest="use_temp_c", action=Temperature, metavar="TEMP", help="in the field: 55C, 328K or 131F")
    add("--distribution", metavar="NAME", help="weibull, lognormal, exponential or loglogistic")
    add("--stress", action="append", type=_stress, metavar="COLUMN=LAW:USE", help="a further stress: volts=power:35")
    add_covariate_options(parser)
    add("--pooling", metavar="NAME", help="complete, batch or drift")
    add("--ageing", metavar="NAME", help="how a screen's hazard falls with age: exponential or open")
    add("--wear-out", action="store_true", default=None, help="in a burn-in, the sound units wear out too")
    add("--wear-out-mode", dest="wear_out_modes", action="append", metavar="MODE", help="a mode that is wear-out")
    add("--reference", metavar="BATCH", help="the batch whose profile defines q (default: the first)")
    add("--allow-overlap", action="store_true", help="accept files that seem to repeat each other's data")
    add("--draws", type=int, metavar="N", help="for each chain (default: 1000)")
    add("--chains", type=int, metavar="N", help="default: 4")
    add("--target-accept", type=float, metavar="P", help="raise it towards 1 against divergences")
    add_run_options(parser)
    _add_degradation_options(parser)
    many = parser.add_argument_group("many products")
    many.add_argument("--pool", action="store_true", default=None, help="let the products borrow from each other")
    many.add_argument("--table", metavar="FILE", help="write the ranked table as CSV, TSV, xlsx or Parquet")
    many.add_argument("--workers", type=int, metavar="N", help="local processes (default: one for each core)")
    many.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_cost_options(parser, planning=False)
    add_burn_in_options(parser.add_argument_group("the plan for a burn-in"))
    add_reading_options(parser)
    add_returns_options(parser, "field returns to join a screen; alone, give them as DATA")


def _start(text: str) -> float | str:
    return text if text == "estimated" else float(text)


def _add_degradation_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("degradation").add_argument
    add("--threshold", type=float, metavar="VALUE", help="the measurement at which a unit fails")
    add("--change", type=float, metavar="VALUE", help="or its change from the start, negative for a fall")
    add("--percent-change", type=float, metavar="PERCENT", help="or that change in percent, such as -30")
    add("--power", type=float, metavar="P", help="the power of time, if it is known (default: estimated)")
    add("--form", metavar="NAME", help="additive, log or relative (default: whichever the data favour)")
    add("--start", type=_start, metavar="VALUE|estimated", help="every unit's value at time 0 (default: from the data)")


def run(args: argparse.Namespace) -> Result:
    from bayesrel.data.readers.returns.read import as_returns
    from bayesrel.families.catalogue import choose_model, read_model
    from bayesrel.workflows.store import is_saved_fit
    from bayesrel.workflows.updating import joined

    settings = given(
        args, "use_temp_c", "distribution", "pooling", "ageing", "wear_out", "wear_out_modes", *DEGRADATION
    )
    settings |= covariate_settings(args)
    settings |= {"stresses": one_each("--stress", args.stress)} if args.stress else {}
    model, costs = read_model(args.model, **settings) if args.model else None, costs_from(args)
    if any(map(is_saved_fit, args.files)):
        return _again(args, model, settings, costs)
    one_batch_name(args)
    reading = screen_options(args)
    wanted = model.DATA.KIND if model else "degradation" if given(args, *DEGRADATION) else None
    if columns := list(model.laws if model else [*settings.get("stresses", ()), *settings.get("covariates", ())]):
        reading["keep"] = list(dict.fromkeys([*reading.get("keep", ()), *columns]))
    read = [read_source(args, file, reading, wanted) for file in args.files]
    if isinstance(products := read[0], dict) and len(read) == 1:
        check_units(args, *(each for each in products.values() if not isinstance(each, DataError)))
        return _many(args, products, model or (lambda each: choose_model(each, **settings)[0]), costs)
    batches = [part for part in read if not isinstance(part, dict)]
    if len(batches) < len(read):
        raise DataError("Several files must be batches of one product. Give a folder or a table of products by itself.")
    data = joined(batches, args.allow_overlap)
    opening = []
    if model is None:
        model, reason = choose_model(data, **settings)
        opening = [f"Chose {type(model).__name__}: {reason}."]
    if args.returns:
        data = model.with_returns(model.read(data), as_returns(args.returns, **returns_options(args, alone=False)))
        model = _with_open_ageing(args, model, opening, "returns")
    opening += data.assigned
    _check_one(args, data, model, costs)
    fit = model.fit(data, **given(args, "draws", "chains", "seed", "progress", "reference", "target_accept"))
    return _finish(args, fit, costs, opening)


def _with_open_ageing(args: argparse.Namespace, model: Model, said: list[str], evidence: str) -> Model:
    """Unless the user chose the ageing, here or in a model file."""
    from bayesrel.families.catalogue import states_setting

    if "ageing" not in model.settings() or args.ageing or (args.model and states_setting(args.model, "ageing")):
        return model
    note = (
        f"Chose open ageing, since the {evidence} can show how the hazard falls. --ageing exponential overrules that."
    )
    said += [note] * (note not in said)
    return replace(model, ageing="open")  # type: ignore[call-arg]


def _again(args: argparse.Namespace, model: Model | None, settings: dict[str, Any], costs: Costs | None) -> Result:
    """Fit the data of a saved fit, by default with its own model and sampling."""
    from bayesrel.inference.settings import Sampling
    from bayesrel.workflows.refitting import refit, with_settings
    from bayesrel.workflows.store import read_single_fit

    if len(args.files) > 1 or reading_options(args) or args.returns or asks_for_returns(args):
        raise DataError(
            "A saved fit goes alone, and its data have been read already. To add batches to it, use: bayesrel update "
            "FIT.nc DATA"
        )
    saved = read_single_fit(args.files[0])
    model = model or with_settings(saved.model, **settings)
    _check_one(args, saved.data, model, costs)
    sampling = Sampling.of(**vars(saved.sampling) | given(args, "draws", "chains", "seed", "target_accept"))
    fit = refit(saved, model, sampling, args.progress, args.reference)
    return _finish(args, fit, costs, [f"Fitted the data of {args.files[0]} again."])


def _check_one(args: argparse.Namespace, data: Data, model: Model, costs: Costs | None) -> None:
    """Refuse before the fit what would otherwise fail after it."""
    from bayesrel.present.fits.registry import presenter_class

    if given(args, "pool", "table", "workers", "scheduler"):
        raise DataError(
            f"--pool, --table, --workers and --scheduler are for many products, and {args.files[0]} has one."
        )
    if costs is not None and not presenter_class(model.fit_class).PLANS_A_TEST:
        raise DataError(
            f"Costs plan a screen or a burn-in, and {type(model).__name__} has no weak units to screen out. Leave "
            "them out, or for a burn-in give --model risk-set."
        )
    check_units(args, data)
    if args.out:
        _protect(args)


def _finish(args: argparse.Namespace, fit: Fit, costs: Costs | None, parts: list[str]) -> Result:
    from bayesrel.present.fits.registry import fit_presenter

    shown = fit_presenter(fit)
    parts.append(shown.text())
    payload = fit.to_dict() | {"out": args.out} | shown.json_extras() if args.json else {}
    if costs is not None:
        from bayesrel.decision.length import make_plan
        from bayesrel.present.presenters import presenter

        plan = make_plan(fit, costs, args.max_hours, **given(args, *BURN_IN_OPTIONS))
        parts.append(presenter(plan).text())
        payload["plan"] = plan.to_dict()
    if args.out:
        fit.save(args.out)
    parts.append(
        f"Saved the fit as {args.out}." if args.out else "The fit was not saved: give --out FIT.nc to keep it."
    )
    return Result("\n\n".join(parts), payload, fit.warnings)


def _protect(args: argparse.Namespace) -> None:
    check_output(args.out, *args.files, args.profile, args.model, args.costs, args.returns)
    if not args.overwrite and (old := fit_in_the_way(args.out)) is not None and len(old.steps) > 1:
        raise DataError(
            f"{args.out} holds batches added by updates, which a new fit would lose. Use bayesrel update, choose "
            "another name, or give --overwrite."
        )


def _many(args: argparse.Namespace, products: dict[str, Any], model: Any, costs: Any) -> Result:
    from bayesrel.data.read import write_table
    from bayesrel.present.products import products_text
    from bayesrel.workflows.many import fit_many

    if given(args, "reference", "target_accept") or (args.overwrite and not args.pool):
        raise DataError("--reference, --target-accept and --overwrite are for one product at a time.")
    if given(args, "returns", *BURN_IN_OPTIONS):
        raise DataError("Returns, and a burn-in's warranty and oven, are for one product at a time.")
    if args.table:
        check_output(args.table, *args.files, args.profile, args.costs)
        if not args.table.lower().endswith(TABLE_SUFFIXES):
            raise DataError(f"--table must end in one of {', '.join(TABLE_SUFFIXES)}.")
    options = given(args, "out", "scheduler", "workers", "max_hours", "draws", "chains", "seed", "progress")
    if args.pool:
        return _plant(args, products, model, costs)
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
    assigned = [note for data in products.values() if not isinstance(data, DataError) for note in data.assigned]
    return Result("\n".join([*assigned, f"{products_text(table)}\n\n{saved}"]), payload | {"out": args.out}, warnings)


def _plant(args: argparse.Namespace, products: dict[str, Any], model: Any, costs: Any) -> Result:
    from bayesrel.data.read import write_table
    from bayesrel.inference.settings import Sampling
    from bayesrel.models.base import Model
    from bayesrel.workflows.plant.pooled import fit_pooled

    said: list[str] = []
    is_file = bool(args.out) and args.out.lower().endswith(".nc")
    if is_file:
        _protect(args)

    def model_for(data: Data) -> Model:
        return _with_open_ageing(args, model if isinstance(model, Model) else model(data), said, "products")

    sampling = Sampling.of(**{"draws": 1000, "chains": 4, "seed": None} | given(args, "draws", "chains", "seed"))
    where = given(args, "scheduler", "workers", "progress")
    plant, table = fit_pooled(
        products, model_for, costs, None if is_file else args.out, args.max_hours, sampling, where
    )
    if is_file:
        plant.save(args.out)
    if args.table:
        write_table(table.reset_index(), args.table)
    saved = f"Saved the plant {'as' if is_file else 'and its products in the folder'} {args.out}."
    return plants.result(
        plant, table, *said, saved if args.out else "The plant was not saved: give --out PLANT.nc.", out=args.out
    )
