"""bayesrel models"""

from __future__ import annotations

import argparse

from bayesrel.cli.output import Result
from bayesrel.validation import check_choice


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="print this file, to copy and edit")


def run(args: argparse.Namespace) -> Result:
    from bayesrel.families.ready_files import shipped_files

    texts = {name: path.read_text(encoding="utf-8") for name, path in shipped_files().items()}
    if args.name is not None:
        check_choice("ready file", args.name, texts)
        return Result(texts[args.name].rstrip(), {"name": args.name, "text": texts[args.name]})
    purposes = {name: text.splitlines()[0].lstrip("# ") for name, text in texts.items()}
    lines = [f"{name:<{max(map(len, texts))}}  {purpose}" for name, purpose in purposes.items()]
    hint = "Use one with --model NAME, --costs NAME or bayesrel ort NAME. To edit one: bayesrel models NAME > mine.toml"
    return Result("\n".join([*lines, "", hint]), {"models": [{"name": k, "purpose": v} for k, v in purposes.items()]})
