"""Fits that a release saved open whole in every later one. Add files with `add.py`, and never replace one.

Each was fitted to simulated data, with few draws to keep it small. The JSON beside it is what its release printed.
"""

import json
import warnings
from pathlib import Path

import h5py
import pytest
import xarray as xr

import bayesrel as br
from bayesrel.workflows.netcdf import read_groups
from bayesrel.workflows.store import FORMAT_VERSION
from tests.helpers import screen
from tests.zoo import ZOO

HERE = Path(__file__).parent
FILES = sorted(HERE.glob("format-*/*.nc"))


def test_every_model_has_a_file_and_so_has_the_present_format():
    assert {path.stem for path in FILES} >= set(ZOO)
    assert any(path.parent.name == f"format-{FORMAT_VERSION}" for path in FILES)


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_an_old_fit_opens_whole_and_goes_on(path):
    expected = json.loads(path.with_suffix(".json").read_text())
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", br.BayesrelWarning)
        fit = br.load(path)
        assert [
            str(warning.message) for warning in raised if warning.category.__module__ == "bayesrel.errors"
        ] == expected["warnings"]
        again = fit.model.simulate(fit.data, ZOO[path.stem].truth, 2).select(fit.data.batch_names[-1:])
        updated = fit.update(again, batch="new", seed=1)
    found = json.loads(json.dumps(fit.to_dict()))
    assert found["summary"].keys() >= expected["medians"].keys()
    assert {name: found["summary"][name]["median"] for name in expected["medians"]} == pytest.approx(
        expected["medians"]
    )
    assert found["model"].items() >= expected["model"].items()
    assert (found["priors"], found["batches"]) == (expected["priors"], expected["batches"])
    assert (updated.priors, len(updated.steps)) == (fit.priors, len(fit.steps) + 1)


@pytest.mark.parametrize("path", sorted(HERE.glob("plants/*.nc")), ids=lambda path: path.stem)
def test_an_old_plant_opens_whole_and_goes_on(path):
    expected = json.loads(path.with_suffix(".json").read_text())
    with pytest.warns(br.BayesrelWarning):  # it has few draws, and keeps its warnings
        plant = br.load(path)
    assert plant.summary()["median"].to_dict() == pytest.approx(expected["medians"])
    assert plant.table()["q"].to_dict() == pytest.approx(expected["q"])
    with pytest.warns(br.BayesrelWarning):
        assert list(plant.update({"new one": screen(9)}, workers=1)) == [*plant, "new one"]


@pytest.mark.parametrize("path", sorted(HERE.glob("*/*.nc")), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_we_read_what_xarray_reads(path):
    with h5py.File(path) as file, xr.open_datatree(path, engine="h5netcdf") as tree:
        groups = read_groups(file)
        assert list(groups) == list(tree.children)
        for name, ours in groups.items():
            theirs = tree[name].to_dataset()
            assert ours.identical(theirs) and list(ours.data_vars) == list(theirs.data_vars)
            assert all(ours[key].dtype == theirs[key].dtype for key in theirs.variables)
