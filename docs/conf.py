"""Sphinx settings. Build with ``make docs``."""

import shutil
from pathlib import Path

import geo_sa

# Sphinx reads only this folder, so the notebooks are copied in, with their outputs.
DOCS = Path(__file__).parent
shutil.rmtree(DOCS / "notebooks", ignore_errors=True)
shutil.copytree(
    DOCS.parent / "notebooks",
    DOCS / "notebooks",
    ignore=shutil.ignore_patterns("*.py", ".*", "__pycache__"),
)

project, release = "geo_sa", geo_sa.__version__
copyright = "The geo_sa developers"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
]
exclude_patterns = ["_build", "jupyter_execute"]
templates_path = ["_templates"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # make notebooks runs them

default_role = "py:obj"
toc_object_entries_show_parents = "hide"
autodoc_typehints = "none"
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_use_rtype = False

html_theme = "pydata_sphinx_theme"
html_title = "geo_sa"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_show_sourcelink = False
html_theme_options = {"navbar_align": "left"}


def link_public_name(app, env, node, text):
    """Let `Moran` lead to geo_sa.Moran from a docstring in any module."""
    target = f"geo_sa.{node['reftarget']}"
    return env.get_domain("py").resolve_xref(
        env, node.get("refdoc"), app.builder, "obj", target, node, text
    )


def setup(app):
    app.connect("missing-reference", link_public_name)
