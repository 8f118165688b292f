"""This release, and the releases that it runs on."""

import functools

__version__ = "0.1.0"


@functools.cache
def installed_versions() -> dict[str, str]:
    """Read from the packages' records, since importing PyMC takes seconds."""
    from importlib import metadata

    others = ("pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy")
    return {"bayesrel": __version__} | {name: metadata.version(name) for name in others}
