"""Sphinx's settings for `make docs`. The site needs no network, to build or to read."""

from pathlib import Path
from typing import Any

from pygments.lexers.special import TextLexer

import bayesrel

project = "bayesrel"
release = bayesrel.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
default_role = "literal"
highlight_language = "text"
myst_heading_anchors = 3
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_timeout = 600
nb_execution_raise_on_error = True
nb_merge_streams = True
autodoc_default_options = {"members": True, "member-order": "bysource", "show-inheritance": True}
autosummary_generate = ["reference/index.rst"]
autodoc_typehints = "none"
napoleon_custom_sections = [("Attributes", "params_style")]  # which lets several names share a description


def write_reference(app: Any) -> None:
    """A page for each public name, from its docstring."""
    lines = ["Reference", "=========", ""]
    for name in ("bayesrel", "bayesrel.datasets", "bayesrel.plots", "bayesrel.ort"):
        module = bayesrel if name == "bayesrel" else getattr(bayesrel, name.split(".")[1])
        members = sorted((member for member in module.__all__ if callable(getattr(module, member))), key=str.lower)
        lines += [name, "-" * len(name), "", f".. currentmodule:: {name}", "", ".. autosummary::", "   :toctree: ."]
        lines += ["   :nosignatures:", "   :template: name.rst", "", *(f"   {member}" for member in members), ""]
    folder = Path(app.srcdir) / "reference"
    folder.mkdir(exist_ok=True)
    (folder / "index.rst").write_text("\n".join(lines), encoding="utf-8")


templates_path = ["_templates"]
exclude_patterns = ["_templates"]


def setup(app: Any) -> None:
    app.connect("builder-inited", write_reference, priority=100)  # before autosummary reads it
    app.add_lexer("csv", TextLexer)
