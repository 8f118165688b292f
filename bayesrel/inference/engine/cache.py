"""Programs on disk, so that only the first fit of each kind of model imports PyMC.

An entry is a few kilobytes of JSON under a checksum. Writes are atomic, and two processes write the same bytes, so
nothing is locked. An entry that cannot be read or written costs time and nothing else.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import importlib.util
import json
import os
from collections.abc import Callable
from pathlib import Path

import platformdirs

from bayesrel.files import replacing
from bayesrel.inference.engine.program import Program, write_program
from bayesrel.inference.engine.route import PYTENSOR_LOCK
from bayesrel.models.problem import Problem
from bayesrel.version import installed_versions

_in_memory: dict[str, Program] = {}


def folder() -> Path:
    return Path(os.environ.get("BAYESREL_CACHE") or platformdirs.user_cache_dir("bayesrel")).expanduser()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


@functools.cache
def _source_digest() -> str:
    """Of the code that turns a formula into a program. The formula itself is in the key, wherever it was written."""
    specs = [importlib.util.find_spec(name) for name in ("bayesrel.models.graph", write_program.__module__)]
    return _digest("".join(Path(spec.origin).read_text(encoding="utf-8") for spec in specs if spec and spec.origin))


def program_for(problem: Problem, before_building: Callable[[], None]) -> Program:
    key = _digest(repr((problem.potentials.fingerprint, _source_digest(), installed_versions())))
    if key not in _in_memory:
        path = folder() / f"{key[:32]}.json"
        with PYTENSOR_LOCK:
            program = _in_memory.get(key) or _read(path)  # another thread may have built it meanwhile
            if program is None:
                before_building()
                program = write_program(problem)
                _write(path, program)
            _in_memory[key] = program
    return _in_memory[key]


def _read(path: Path) -> Program | None:
    try:
        checksum, text = path.read_text(encoding="ascii").split("\n", 1)
    except (OSError, ValueError):
        return None
    return json.loads(text) if checksum == _digest(text) else None


def _write(path: Path, program: Program) -> None:
    text = json.dumps(program)
    with contextlib.suppress(OSError, ValueError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as scratch:
            scratch.write_text(f"{_digest(text)}\n{text}", encoding="ascii")
