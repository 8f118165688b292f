"""Fits in a folder that several users share. Only root can act as several users."""

import os
import stat
import struct
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

import bayesrel as br
from bayesrel.files import ACCESS_LIST, replacing
from tests.helpers import screen

ANN, BOB, TEAM = 60001, 60002, 60100
pytestmark = pytest.mark.skipif(sys.platform != "linux" or os.getuid() != 0, reason="needs root on Linux")


@contextmanager
def acting_as(user, groups=(TEAM,)):
    """With a primary group of their own, and the strictest umask."""
    own_groups, own_group, umask = os.getgroups(), os.getgid(), os.umask(0o077)
    os.setgroups(groups)
    os.setresgid(user, user, 0)
    os.setresuid(user, user, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)
        os.setresgid(own_group, own_group, own_group)
        os.setgroups(own_groups)
        os.umask(umask)


@pytest.fixture
def folder():
    with tempfile.TemporaryDirectory() as name:  # other users cannot enter pytest's own
        os.chown(name, 0, TEAM)
        os.chmod(name, 0o770)
        yield Path(name)


def owned(path, user, group, mode):
    path.touch()
    os.chown(path, user, group)
    path.chmod(mode)
    return path


def access(path):
    found = path.stat()
    return found.st_uid, found.st_gid, stat.S_IMODE(found.st_mode)


def rewrite(path):
    with replacing(path) as scratch:
        scratch.write_text("new")


def test_colleagues_take_turns_to_update(folder, tmp_path):
    weeks = [screen(k, f"week {k}") for k in range(4)]
    fit = br.SectionalWeibull().fit(weeks[0], seed=1)
    br.update_file(fit.save(tmp_path / "warm.nc"), weeks[1])  # other users may be unable to import from root's Python
    path = owned(fit.save(folder / "fit.nc"), ANN, TEAM, 0o660)
    owned(folder / ".fit.nc.lock", ANN, ANN, 0o644)  # as release 0.1.0 leaves it
    for user, week in zip((ANN, BOB, ANN), weeks[1:], strict=True):
        with acting_as(user):
            br.update_file(path, week)
        assert access(path) == (user, TEAM, 0o660)
    assert br.load(path).data.batch_names == [f"week {k}" for k in range(4)]


def test_root_leaves_a_file_with_its_owner_and_private_throughout(folder):
    path = owned(folder / "fit.nc", ANN, TEAM, 0o600)
    with replacing(path) as scratch:
        scratch.write_text("new")
        assert access(scratch)[2] == 0o600
    assert access(path) == (ANN, TEAM, 0o600)


def test_a_group_that_cannot_be_kept_is_reported(folder):
    path = owned(folder / "fit.nc", ANN, TEAM + 1, 0o660)
    with acting_as(ANN), pytest.warns(br.DataWarning, match=f"chgrp {TEAM + 1}"):
        rewrite(path)
    assert path.read_text() == "new"


def test_an_access_list_is_kept(folder):
    path, nobody = owned(folder / "fit.nc", ANN, ANN, 0o600), 0xFFFFFFFF
    entries = [(0x01, 6, nobody), (0x02, 6, BOB), (0x04, 0, nobody), (0x10, 6, nobody), (0x20, 0, nobody)]
    try:  # setfacl -m u:bob:rw
        os.setxattr(path, ACCESS_LIST, struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *e) for e in entries))
    except OSError:
        pytest.skip("this file system has no access lists")
    with acting_as(ANN):
        rewrite(path)
    with acting_as(BOB):
        assert path.read_text() == "new"


def test_a_sticky_folder_is_refused_before_any_work(folder):
    folder.chmod(0o1770)
    path = owned(folder / "fit.nc", ANN, TEAM, 0o660)
    with acting_as(BOB), pytest.raises(br.DataError, match="sticky bit"):
        br.update_file(path, "next.csv")
