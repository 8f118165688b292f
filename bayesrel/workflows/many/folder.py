"""The folder of fits, and the rows that were made from them, which spare a rerun from opening each fit."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import json
import pickle
import re
from collections import Counter
from collections.abc import Collection, Hashable
from dataclasses import replace
from pathlib import Path

from bayesrel.errors import DataError
from bayesrel.families.catalogue import own_class_module
from bayesrel.files import PathLike, replacing
from bayesrel.inference.engine import cache
from bayesrel.version import installed_versions
from bayesrel.workflows.many.job import Job
from bayesrel.workflows.many.table import Row

MAX_STEM = 60


def number_of(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4])


def files_for(out: PathLike, names: Collection[Hashable]) -> dict[Hashable, str]:
    """A name that is not a safe file name, on any system, gets a plain form and a hash of itself."""
    folder, folded = Path(out).expanduser(), Counter(str(name).casefold() for name in names)
    if folder.is_file():
        raise DataError(f"{out} is a file. The fits of many products go in a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    files = {}
    for name, text in zip(names, map(str, names), strict=True):
        plain = re.sub(r"[^\w. -]|^[. -]|^(?=(con|prn|aux|nul|com\d|lpt\d)$)", "_", text, flags=re.I)[:MAX_STEM]
        safe = text and plain == text and folded[text.casefold()] == 1
        files[name] = str(folder / (f"{text}.nc" if safe else f"{plain}-{number_of(text):08x}.nc"))
    return files


class KnownRows:
    """The last row made from each file of one folder, under a key of all that decides it.

    They are kept in the user's cache, so that the folder holds only fits. Losing them costs time and nothing else.
    """

    def __init__(self, out: PathLike) -> None:
        self._path = cache.folder() / "rows" / f"{_digest(bytes(Path(out).expanduser().resolve()))[:32]}.json"
        self._rows: dict[str, tuple[str, Row]] = {}
        self._inputs: dict[str, str | None] = {}
        with contextlib.suppress(OSError, ValueError):
            checksum, text = self._path.read_bytes().split(b"\n", 1)
            if checksum.decode() == _digest(text, _program()):
                self._rows = {file: (key, Row(*row)) for file, (key, row) in json.loads(text).items()}

    def find(self, job: Job) -> Row | None:
        """Call it before the job runs, since a thread that works on the data may cache things in them."""
        inputs = self._inputs[job.file] = _inputs(job)
        key, row = self._rows.get(Path(job.file).name, (None, None))
        if inputs is None or job.saved is None or key != _digest(inputs.encode(), job.saved):
            return None
        return row

    def add(self, file: str, content: bytes, row: Row) -> None:
        if (inputs := self._inputs[file]) is not None:
            self._rows[Path(file).name] = _digest(inputs.encode(), content), row._replace(status="reused")

    def save(self) -> None:
        text = json.dumps(self._rows).encode()
        with contextlib.suppress(OSError, ValueError):
            self._path.parent.mkdir(0o700, parents=True, exist_ok=True)  # the rows may be confidential
            with replacing(self._path) as scratch:
                scratch.write_bytes(_digest(text, _program()).encode() + b"\n" + text)


def _inputs(job: Job) -> str | None:
    """None for a user's own class of model, whose code may have changed."""
    if own_class_module(job.model) is not None:
        return None
    sampling = job.sampling if job.seeded else replace(job.sampling, seed=0)
    settings = repr((job.model.to_dict(), sampling, job.seeded, job.costs, job.max_hours))
    # Only hashed, never loaded. Equal data may pickle differently, which costs time; unequal data never pickle alike.
    return _digest(settings.encode(), pickle.dumps(job.data))


@functools.cache
def _program() -> bytes:
    sources = sorted(Path(__file__).parents[2].rglob("*.py"))
    return _digest(repr(installed_versions()).encode(), *map(Path.read_bytes, sources)).encode()


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()
