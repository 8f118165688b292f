import dataclasses
import errno
import os
import re
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesrel as br
from tests.helpers import CASES, ROOT, life_design, quietly, screen

ODD = 'Öfen/3 "a", [b] \\ 批次 🙂 <i>'


def assert_same(loaded, fit):
    assert type(loaded) is type(fit)
    xr.testing.assert_identical(loaded.posterior, fit.posterior)
    xr.testing.assert_identical(loaded.sample_stats, fit.sample_stats)
    for name in ("model", "basis", "sampling", "versions", "checks", "steps"):
        assert getattr(loaded, name) == getattr(fit, name), name
    for field in dataclasses.fields(fit.data):
        ours, theirs = getattr(loaded.data, field.name), getattr(fit.data, field.name)
        if field.name in fit.data.TABLES:
            pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
        else:
            assert repr(ours) == repr(theirs), field.name
    assert repr(loaded.warnings) == repr(fit.warnings)


@pytest.fixture
def saved(packs_fit, tmp_path):
    return packs_fit.save(tmp_path / "fit.nc")


@pytest.mark.parametrize("name", ["packs_fit", "motorettes_fit", "mechanisms_fit", "risk_set_fit"])
def test_everything_comes_back(name, request, tmp_path):
    fit = request.getfixturevalue(name)
    assert_same(br.load(fit.save(tmp_path / "fit.nc")), fit)


@pytest.mark.parametrize(("name", "kind"), [("epidemic", br.EpidemicWarning), ("no-failures", br.PriorWarning)])
def test_warnings_are_raised_again(name, kind, tmp_path):
    fit = quietly(br.SectionalWeibull().fit, CASES / f"screen-{name}.csv", seed=1)
    with pytest.warns(br.BayesrelWarning) as caught:
        assert_same(br.load(fit.save(tmp_path / "fit.nc")), fit)
    assert kind in [warning.category for warning in caught]


def test_odd_text_in_batches_and_defects(tmp_path):
    table = screen(1).to_frame().assign(batch=ODD, date="2026-01-05")
    table["defect"] = np.where(table["failures"] > 0, np.where(table["section"] % 2, ODD, "nan?"), "")
    fit = quietly(
        quietly(br.SectionalWeibull(pooling="batch").fit, table, seed=1).update,
        table.iloc[:1],
        batch="007",
        allow_overlap=True,
    )
    assert_same(quietly(br.load, fit.save(tmp_path / "größe 1.nc")), fit)


@pytest.mark.parametrize("stress", ["_row", " größe (µ) "])
def test_odd_names_of_stresses(stress, tmp_path):
    data = br.Arrhenius(use_temp_c=55).simulate(life_design(), {"intercept": 11, "Ea": 0.5, "sigma": 0.5}, 1)
    data = dataclasses.replace(data, rows=data.rows.assign(**{stress: np.arange(len(data.rows)) % 3 + 1.0}))
    fit = quietly(br.Arrhenius(use_temp_c=55, stresses={stress: br.PowerLaw(use=1)}).fit, data, seed=1)
    assert_same(quietly(br.load, fit.save(tmp_path / "fit.nc")), fit)


def test_serial_numbers_survive(tmp_path):
    table = pd.DataFrame({"serial": [f"SN{k}" for k in range(20)], "cycles": np.arange(20) * 7.0 + 50, "event": 1})
    fit = br.Lifetime().fit(table, seed=1)
    assert len(fit.data.serials) == 20
    assert_same(br.load(fit.save(tmp_path / "fit.nc")), fit)


def test_other_programs_can_read_it(saved, packs_fit):
    with xr.open_dataset(saved, group="posterior", engine="h5netcdf") as posterior:
        np.testing.assert_array_equal(posterior["q"], packs_fit.posterior["q"])


def test_foreign_files(tmp_path):
    xr.Dataset({"x": [1]}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    with h5py.File(tmp_path / "plain.h5", "w") as file:
        file["x"] = [1, 2]
    (tmp_path / "empty.nc").touch()
    for path in (tmp_path / "other.nc", tmp_path / "plain.h5", tmp_path / "empty.nc", CASES / "few-failures.csv"):
        with pytest.raises(br.FitFileError, match="not a saved bayesrel fit"):
            br.load(path)
    for path in (tmp_path / "missing.nc", tmp_path):
        with pytest.raises(br.FitFileError, match="cannot be read"):
            br.load(path)


def test_a_newer_file(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["bayesrel_format"] = 99
        file["unheard_of"] = [[1]]
    with pytest.raises(br.FitFileError, match="format 99, from a newer bayesrel"):
        br.load(saved)


def test_changed_draws_and_settings(packs_fit, tmp_path):
    for group in ("posterior", "/"):
        with h5py.File(packs_fit.save(tmp_path / "fit.nc"), "r+") as file:
            if group == "/":
                file.attrs["bayesrel_fit"] = file.attrs["bayesrel_fit"].replace("squared", "hot_cold")
            else:
                file["posterior/q"][2, 500] += 1e-12
        with pytest.raises(br.FitFileError, match="damaged.*checksum"):
            br.load(tmp_path / "fit.nc")


@pytest.mark.parametrize("kept", [8, 1000, 200_000, -1, -100])
def test_a_truncated_file(saved, kept):
    saved.write_bytes(saved.read_bytes()[:kept])
    with pytest.raises(br.FitFileError, match="damaged"):
        br.load(saved)


def test_damage_to_the_structure_is_an_error_and_never_a_hang(saved):
    # HDF5 loops for ever on a heap whose entries are zeroed, so this runs where it can be stopped.
    content, paths = saved.read_bytes(), []
    for heap in re.finditer(b"GCOL", content):
        paths.append(saved.with_name(f"{heap.start()}.nc"))
        paths[-1].write_bytes(content[: heap.start() + 16] + bytes(512) + content[heap.start() + 528 :])
    script = "import sys, pytest, bayesrel as br\nfor p in sys.argv[1:]: pytest.raises(br.FitFileError, br.load, p)"
    assert paths and subprocess.run([sys.executable, "-c", script, *paths], cwd=ROOT, timeout=40).returncode == 0


def test_a_failed_save_leaves_the_old_file_whole(saved, motorettes_fit, monkeypatch):
    content = saved.read_bytes()

    def fill_the_disk(path, data):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device", str(path))

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match="No space left.*fit.nc"):
        motorettes_fit.save(saved)
    assert saved.read_bytes() == content and list(saved.parent.iterdir()) == [saved]


def test_saving_keeps_permissions_and_refuses_what_is_not_a_file(saved, packs_fit, tmp_path, monkeypatch):
    saved.chmod(0o640)
    assert packs_fit.save(saved).stat().st_mode & 0o777 == 0o640
    os.mkfifo(tmp_path / "pipe")
    for path, message in (
        (tmp_path, "a folder"),
        (tmp_path / "no" / "f.nc", "does not exist"),
        (tmp_path / "pipe", "pipe"),
    ):
        with pytest.raises(br.DataError, match=message):
            packs_fit.save(path)
    monkeypatch.setattr(os, "access", lambda path, _: path != saved)  # the superuser may write to anything
    with pytest.raises(br.DataError, match="read-only"):
        packs_fit.save(saved)


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class HouseModel(br.SectionalWeibull):
    site: object = "north"


def test_a_subclassed_model_opens_where_its_class_is_defined(packs_fit, tmp_path):
    path = dataclasses.replace(packs_fit, model=HouseModel(site="south")).save(tmp_path / "own.nc")
    assert br.load(path).model == HouseModel(site="south")
    done = subprocess.run([sys.executable, "-m", "bayesrel", "predict", path], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 2 and "damaged" not in done.stderr
    assert f"is intact, but cannot be opened here. Its model, HouseModel (from the module {__name__})" in done.stderr
    with pytest.raises(br.DataError, match="settings must be numbers, text or lists"):
        dataclasses.replace(packs_fit, model=HouseModel(site=object())).save(path)


def test_a_subclass_under_our_name_is_not_taken_for_ours(packs_fit, tmp_path):
    class SectionalWeibull(br.SectionalWeibull):
        pass

    path = dataclasses.replace(packs_fit, model=SectionalWeibull()).save(tmp_path / "own.nc")
    assert type(br.load(path).model) is SectionalWeibull
    assert type(br.load(packs_fit.save(path)).model) is br.SectionalWeibull
