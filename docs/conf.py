"""Sphinx settings. The build reads the installed mevc, and needs no network."""

import mevc

project = "mevc"
release = mevc.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]

html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3

default_role = "py:obj"
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings say it more plainly
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"
