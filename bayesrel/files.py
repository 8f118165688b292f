"""Writing files so that a failure leaves the old one whole."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bayesrel.errors import DataError

PathLike = str | os.PathLike[str]


def check_destination(path: PathLike) -> Path:
    """The real path to write, or an error if it plainly cannot be written."""
    target = Path(path).expanduser().resolve()
    if target.is_dir():
        raise DataError(f"{path} is a folder. Give a file name.")
    if not target.parent.is_dir():
        raise DataError(f"{path} cannot be written: the folder {target.parent} does not exist.")
    if target.exists() and not target.is_file():
        raise DataError(f"{path} is a device or a pipe. Give a file name.")
    # Renaming over a file needs no permission on it, so a read-only one would be replaced unnoticed.
    if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise DataError(f"{path} cannot be written: it or its folder is read-only.")
    return target


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it into place only if the block succeeds."""
    target = check_destination(path)
    scratch = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield scratch
        with open(scratch, "r+b") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        if error.errno is not None:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None  # not the scratch file's name
        raise
    finally:
        scratch.unlink(missing_ok=True)
