"""What a command returns, and how it is printed."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bayesrel.errors import BayesrelWarning, warning_line, warning_record


@dataclass(frozen=True)
class Result:
    text: str
    payload: dict[str, Any]
    warnings: Sequence[BayesrelWarning] = ()


def _plain(value: Any) -> Any:
    """Strict JSON has no NaN or infinity, and knows nothing of NumPy."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def show(result: Result, raised: Sequence[BayesrelWarning], as_json: bool) -> None:
    """Results to standard output. Warnings go last, to standard error, so that they stay in view."""
    warnings = {str(warning): warning for warning in (*result.warnings, *raised)}.values()
    if as_json:
        payload = result.payload | {"warnings": [warning_record(warning) for warning in warnings]}
        print(json.dumps(_plain(payload), indent=2, default=str), flush=True)
    else:
        print(result.text, flush=True)
    for warning in warnings:
        print(warning_line(warning), file=sys.stderr)
