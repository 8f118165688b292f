"""`bayesrel ort FILE`."""

from __future__ import annotations

import argparse

from bayesrel.cli.output import Result


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an ORT file in TOML, or a ready one such as ort-example")
    shown = "show the search's progress on standard error (default: on a terminal)"
    parser.add_argument("--progress", action=argparse.BooleanOptionalAction, help=shown)
    parser.epilog = "To start a file of your own: bayesrel models ort-example > my-ort.toml"


def run(args: argparse.Namespace) -> Result:
    from bayesrel.ort import read_study

    study = read_study(args.file, progress=args.progress)
    return Result(study.to_text(warnings=False), study.to_dict(), study.warnings)
