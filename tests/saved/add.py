"""Save specimens of the zoo, or "plant", in the present format's folder: python -m tests.saved.add NAME..."""

import json
import sys
import warnings
from pathlib import Path

import bayesrel as br
from bayesrel.workflows.store import FORMAT_VERSION
from tests.helpers import screen
from tests.zoo import ZOO

FOLDER = Path(__file__).parent / f"format-{FORMAT_VERSION}"


def add(name):
    path, specimen = FOLDER / f"{name}.nc", ZOO[name]
    if path.exists():
        sys.exit(f"{path} exists. A file that a release saved is never replaced.")
    with warnings.catch_warnings(action="ignore"):  # so few draws warn, and the file is to keep its warnings
        fit = specimen.model.fit(specimen.data(), draws=100, chains=2, seed=1)
    found = json.loads(json.dumps(fit.to_dict()))
    expected = {key: found[key] for key in ("model", "priors", "batches")}
    expected["warnings"] = [str(warning) for warning in fit.warnings]
    expected["medians"] = {quantity: row["median"] for quantity, row in found["summary"].items()}
    FOLDER.mkdir(exist_ok=True)
    fit.save(path)
    path.with_suffix(".json").write_text(json.dumps(expected) + "\n")


def add_plant():
    path = FOLDER.parent / "plants" / f"{FOLDER.name}.nc"
    if path.exists():
        sys.exit(f"{path} exists. A file that a release saved is never replaced.")
    with warnings.catch_warnings(action="ignore"):
        plant = br.fit_plant({f"p{k}": screen(k) for k in range(3)}, draws=100, chains=2, seed=1, workers=1)
    expected = {"medians": plant.summary()["median"].to_dict(), "q": plant.table()["q"].to_dict()}
    path.parent.mkdir(exist_ok=True)
    plant.save(path)
    path.with_suffix(".json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        add_plant() if name == "plant" else add(name)
