"""Options that take a time or a temperature, with or without its unit."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from bayesrel.errors import DataError, DataWarning, emit

if TYPE_CHECKING:
    from bayesrel.data.base import Data


@dataclass(frozen=True)
class Typed:
    """One use of such an option."""

    option: Measure
    text: str
    value: float  # in hours or °C, or as typed for a measure of use such as cycles
    unit: str | None

    def __str__(self) -> str:
        return f"{self.option.option_strings[0]} {self.text}"


class Measure(argparse.Action):
    """Stores a plain number, and keeps how it was typed for `check_units`. A list as `default` lets it repeat."""

    QUANTITY: ClassVar[Literal["time", "temp"]]

    def __call__(self, parser: argparse.ArgumentParser, args: argparse.Namespace, text: Any, _: Any = None) -> None:
        from bayesrel.data.parsing.quantities import parse_quantity

        try:
            value, unit = float(text), None
        except ValueError:
            try:
                value, unit = parse_quantity(text, self.QUANTITY)
            except DataError as error:
                raise argparse.ArgumentError(self, str(error).removesuffix(".")) from None
        args.typed = [*getattr(args, "typed", ()), Typed(self, text, value, unit)]
        setattr(args, self.dest, [*getattr(args, self.dest), value] if isinstance(self.default, list) else value)

    def doubts(self, typed: Typed, data: Data) -> Iterator[str]:
        """Raise DataError for a value that cannot be meant, and yield what may be misread."""
        raise NotImplementedError


class Hours(Measure):
    """A time in an option whose name says hours, so that a bare number is in no doubt."""

    QUANTITY = "time"

    def doubts(self, typed: Typed, data: Data) -> Iterator[str]:
        from bayesrel.data.parsing.units import SECONDS

        stored = "hours" if data.file_time_unit in SECONDS else data.file_time_unit
        given = "hours" if typed.unit in SECONDS else typed.unit
        if given not in (None, stored):
            raise DataError(
                f"{typed}: the data are in {data.file_time_unit}, to which {typed.unit} cannot be converted. Give it "
                f"in {data.file_time_unit}."
            )
        yield from ()


class Time(Hours):
    """A time. A bare number is in hours, or in the data's measure of use."""

    def doubts(self, typed: Typed, data: Data) -> Iterator[str]:
        from bayesrel.data.parsing.units import SECONDS

        yield from super().doubts(typed, data)
        theirs = data.file_time_unit
        if typed.unit is None and typed.value and theirs in SECONDS and theirs != "hours":
            yield (
                f"{typed} has no unit, and was taken as {typed.text} hours, but the file's times were in {theirs}. "
                f"For {typed.text} {theirs}, write {typed}{theirs}. For hours, write {typed}h."
            )


class Temperature(Measure):
    """A temperature. A bare number is in °C."""

    QUANTITY = "temp"

    def doubts(self, typed: Typed, data: Data) -> Iterator[str]:
        from bayesrel.data.parsing.units import to_celsius
        from bayesrel.present.formats import TEMP_SYMBOLS

        letter = data.file_temp_unit
        if typed.unit is not None or letter == "C" or data.column_name("temp_c") is None:
            return
        symbol, hottest_c = TEMP_SYMBOLS[letter], data.levels_met("temp_c").max()
        ways = f"For {typed.text} {symbol}, write {typed}{letter}. For °C, write {typed}C."
        if typed.value > hottest_c >= to_celsius(typed.value, symbol):
            raise DataError(
                f"{typed} has no unit. The file's temperatures were in {symbol}, and {typed.text} °C would be hotter "
                f"than every test. {ways}"
            )
        yield (
            f"{typed} has no unit, and was taken as {typed.text} °C, but the file's temperatures were in {symbol}. "
            f"{ways}"
        )


class OvenTemperature(Temperature):
    """TEMP or TEMP=COST, gathered into a mapping."""

    def __call__(self, parser: argparse.ArgumentParser, args: argparse.Namespace, text: Any, _: Any = None) -> None:
        temp, priced, cost = text.partition("=")
        so_far = getattr(args, self.dest) or {}
        super().__call__(parser, args, temp)
        if getattr(args, self.dest) in so_far:
            raise argparse.ArgumentError(self, f"{temp} is given twice")
        setattr(args, self.dest, so_far | {getattr(args, self.dest): _number(self, cost) if priced else None})


class Levels(argparse.Action):
    """COLUMN=LEVEL, gathered into a mapping."""

    def __call__(self, parser: argparse.ArgumentParser, args: argparse.Namespace, text: Any, _: Any = None) -> None:
        column, _, level = text.rpartition("=")
        so_far = getattr(args, self.dest) or {}
        if not column or column in so_far:
            raise argparse.ArgumentError(self, f"{text!r} must be COLUMN=LEVEL, as in volts=5, once for each column")
        setattr(args, self.dest, so_far | {column: _number(self, level)})


def _number(option: argparse.Action, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentError(option, f"a number must follow the =, not {text!r}") from None


def check_units(args: argparse.Namespace, *datasets: Data) -> None:
    """Set each time and temperature that was typed against the units that these data were written in."""
    doubts = [
        doubt for typed in getattr(args, "typed", ()) for data in datasets for doubt in typed.option.doubts(typed, data)
    ]
    emit(map(DataWarning, dict.fromkeys(doubts)))
