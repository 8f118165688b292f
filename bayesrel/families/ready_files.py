"""The ready model, costs and ORT files that come with the package."""

from __future__ import annotations

import os
from pathlib import Path

from bayesrel.errors import DataError
from bayesrel.files import PathLike
from bayesrel.validation import unknown


def shipped_files() -> dict[str, Path]:
    """The ready files by name. A wheel carries them inside the package; a checkout, beside it."""
    inside = Path(__file__).parents[1] / "models" / "files"
    folder = inside if inside.is_dir() else Path(__file__).parents[2] / "models"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_file(name: PathLike) -> Path:
    """An existing path as it is, or else the ready file of that name."""
    if os.path.isfile(name):
        return Path(name)
    shipped = shipped_files()
    if str(name) not in shipped:
        raise DataError(f"There is no file {name}. {unknown('ready file', str(name), shipped)}")
    return shipped[str(name)]
