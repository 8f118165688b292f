"""Writing files so that a failure leaves the old one whole, and so that all who could use the old one still can."""

from __future__ import annotations

import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from bayesrel.errors import DataError, DataWarning, emit

if TYPE_CHECKING:
    from filelock import BaseFileLock

PathLike = str | os.PathLike[str]
ACCESS_LIST = "system.posix_acl_access"  # the attribute in which Linux keeps what setfacl grants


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
    if target.exists() and _kept_by_sticky_bit(target):
        raise DataError(
            f"{path} cannot be replaced: it is another user's, and its folder has the sticky bit. Give another name, "
            f"or have the folder's owner run: chmod -t {target.parent}"
        )
    return target


def _kept_by_sticky_bit(target: Path) -> bool:
    folder = target.parent.stat()
    return bool(folder.st_mode & stat.S_ISVTX) and os.geteuid() not in (0, folder.st_uid, target.stat().st_uid)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it into place only if the block succeeds."""
    target = check_destination(path)
    scratch = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if target.exists():
            scratch.touch(0o600)  # the old file may be private
        yield scratch
        with open(scratch, "r+b") as written:
            os.fsync(written.fileno())
        if target.exists():
            _copy_access(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        if error.errno is not None:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None  # not the scratch file's name
        raise
    finally:
        scratch.unlink(missing_ok=True)


def _copy_access(old: Path, new: Path) -> None:
    """The owner, group, access list and mode, as far as this user and this file system can set them."""
    was = old.stat()
    if hasattr(os, "chown"):
        for owner, group in ((-1, was.st_gid), (was.st_uid, -1)):  # only root can give a file away
            with suppress(OSError):
                os.chown(new, owner, group)
    if hasattr(os, "getxattr"):
        with suppress(OSError):
            os.removexattr(new, ACCESS_LIST)  # inherited from the folder
        with suppress(OSError):
            os.setxattr(new, ACCESS_LIST, os.getxattr(old, ACCESS_LIST))
    with suppress(PermissionError):  # a Windows share has no modes
        new.chmod(stat.S_IMODE(was.st_mode))
    group_matters = (was.st_mode & stat.S_IRWXG) >> 3 != was.st_mode & stat.S_IRWXO
    if group_matters and new.stat().st_gid != was.st_gid:
        message = (
            f"{old} now has your group in place of group {was.st_gid}, which you are not in, so that group may have "
            f"lost the use of it. An administrator can run: chgrp {was.st_gid} {old}"
        )
        emit([DataWarning(message)])


def update_lock(target: Path) -> BaseFileLock:
    """The lock that makes updates of `target` take turns, whoever runs them.

    Its file stays behind, since removing it would let two waiters lock different files. It is empty, and open to all
    who can enter the folder, because `target` may be shared long after the first update.
    """
    from filelock import FileLock

    # Not ".NAME.lock": release 0.1.0 leaves files of that name which only their owner can open.
    return FileLock(target.with_name(f".{target.name}.update.lock"), mode=0o666)
