"""Sphinx settings. Build with ``make docs``.

The pages are plain Markdown, so that they read well in a clone. The extensions in
``_sphinx`` add what only a site needs.
"""

import sys
from pathlib import Path

import geo_sa

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

project = "geo_sa"
release = geo_sa.__version__
copyright = "The geo_sa developers"
extensions = [
    "myst_nb",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "docs._sphinx.pictures",
    "docs._sphinx.navigation",
    "docs._sphinx.reference",
]
exclude_patterns = ["_build", "jupyter_execute"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # make notebooks runs them

smartquotes_action = "D"  # dashes only: "queen" in a docstring is a value to copy
default_role = "py:obj"
toc_object_entries = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_use_rtype = False

html_theme = "pydata_sphinx_theme"
html_title = "geo_sa"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_show_sourcelink = False
html_sidebars = {"index": [], "gallery": []}
html_theme_options = {"navbar_align": "left", "collapse_navigation": True}
