"""The `bayesrel` command."""

from __future__ import annotations

import argparse
import importlib
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from bayesrel.cli.output import show
from bayesrel.errors import BayesrelWarning, DataError
from bayesrel.version import __version__

COMMANDS = {
    "demo": "fit the circuit packs, plan their test and write a report",
    "check": "show how a data file is read",
    "fit": "fit a model to data files, a saved fit's data, or a folder of products",
    "update": "add batches to a saved fit, or change its pooling",
    "plan": "recommend a test length from a saved fit and costs",
    "predict": "predict life, reliability or warranty returns from a saved fit",
    "forecast": "forecast warranty returns and their cost, by period",
    "report": "write one HTML page on a saved fit or an ORT file",
    "life-test": "plan an accelerated life test: its temperatures, and the units at each",
    "ort": "compare and search ongoing reliability test plans",
    "models": "list the ready model files, or print one",
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")


def parser_for(argv: Sequence[str]) -> argparse.ArgumentParser:
    """Only the command that was asked for is imported."""
    parser = Parser(prog="bayesrel", description="Bayesian reliability decisions. Start with: bayesrel demo")
    parser.add_argument("--version", action="version", version=f"bayesrel {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False
        )
        if name in argv[:1]:
            module = importlib.import_module(f"bayesrel.cli.{name.replace('-', '_')}")
            module.configure(command)
            command.add_argument("--json", action="store_true", help="print the result as JSON")
            command.set_defaults(run=module.run)
    return parser


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """As argparse does, but it takes -40C for an option, and stops a list of files at the first option."""
    words: list[str] = []
    for word in arguments:
        if words and re.fullmatch(r"--[\w-]+", words[-1]) and re.fullmatch(r"-[\d.]+ ?°?[a-zA-Z]+", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    parser = parser_for(words)
    args, left = parser.parse_known_args(words)
    if left and hasattr(args, "files") and not any(re.match("-.", word) for word in left):
        args.files = [*args.files, *left]
    elif left:
        parser.error(f"unrecognized arguments: {' '.join(left)}")
    return args


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv) or ["--help"]
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack ° or a letter of a batch's name
    try:
        args = parse(arguments)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", BayesrelWarning)
            # ArviZ 0.23 announces its next interface once a day, which does not concern a user of these commands.
            warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing a major refactor", FutureWarning)
            result = args.run(args)
        show(result, [w.message for w in caught if isinstance(w.message, BayesrelWarning)], args.json)
        for other in caught:
            if not isinstance(other.message, BayesrelWarning):
                warnings.showwarning(other.message, other.category, other.filename, other.lineno)
        return 0
    except SystemExit as stop:
        return int(stop.code or 0)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (DataError, OSError) as error:
        print(f"bayesrel: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("bayesrel: out of memory. Ask for fewer draws, or for a shorter --max-hours.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("bayesrel: interrupted.", file=sys.stderr)
        return 130
