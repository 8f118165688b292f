"""Print each dependency of pyproject.toml at its floor, as constraints for pip."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in [*project["dependencies"], *project["optional-dependencies"]["dask"]]:
    found = re.match(r"([\w.-]+)[^;]*?>=\s*([\w.]+)[^;]*(;.*)?", requirement)
    if found is None:
        sys.exit(f"pyproject.toml: give {requirement} a floor, as in name>=1.2.")
    print(f"{found[1]}=={found[2]}{found[3] or ''}")
