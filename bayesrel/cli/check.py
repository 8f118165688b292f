"""Show how a file was read: its columns, units, skipped rows and totals."""

from __future__ import annotations

import argparse

from bayesrel.cli.output import Result
from bayesrel.cli.reading import add_reading_options, reading_options
from bayesrel.cli.returns import add_returns_options, read_source
from bayesrel.errors import DataError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", metavar="DATA", help="a CSV, TSV, xlsx, xls or Parquet file, a folder, or - for standard input"
    )
    add_reading_options(parser)
    add_returns_options(parser, None)


def run(args: argparse.Namespace) -> Result:
    from bayesrel.data.account import account_dict, account_text

    products = read_source(args, args.data, reading_options(args))
    if not isinstance(products, dict):
        return Result(account_text(products), account_dict(products), products.warnings)
    good = {name: data for name, data in products.items() if not isinstance(data, DataError)}
    if bad := [str(error) for error in products.values() if isinstance(error, DataError)]:
        raise DataError("\n".join([*dict.fromkeys(bad), f"{len(bad)} of {len(products)} products cannot be read."]))
    return Result(
        "\n\n".join(account_text(data) for data in good.values()),
        {"products": {name: account_dict(data) for name, data in good.items()}},
        [warning for data in good.values() for warning in data.warnings],
    )
