import shutil

import pytest

from tests.helpers import screen


@pytest.fixture(scope="session")
def inputs(tmp_path_factory, packs_fit, motorettes_fit):
    path = tmp_path_factory.mktemp("inputs")
    for name, fit in (("packs", packs_fit), ("motors", motorettes_fit)):
        fit.data.to_frame().to_csv(path / f"{name}.csv", index=False)
        fit.save(path / f"{name}.nc")
    screen(0).to_frame().drop(columns="batch").to_csv(path / "week.csv", index=False)
    return path


@pytest.fixture
def folder(inputs, tmp_path, monkeypatch):
    """The working folder: packs and motors, as .csv and as fitted .nc, and a simulated week.csv."""
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)
