"""Sphinx's settings. Build the site with `make docs`."""

import sys
from pathlib import Path

from phasecoupling import __version__

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))

project, release, copyright = "phasecoupling", __version__, "the phasecoupling developers"
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx_click",
    "sphinx_gallery.gen_gallery",
    "docstrings",
    "links",
    "reference",
]
default_role = "code"
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py",
    "within_subsection_order": "FileNameSortKey",
    "write_computation_times": False,
    "download_all_examples": False,
    "show_signature": False,
    "abort_on_example_error": True,
    "notebook_extensions": set(),
    "capture_repr": (),
}
html_theme = "pydata_sphinx_theme"
html_title = project
html_show_sourcelink = False
html_theme_options = {"header_links_before_dropdown": 6, "navbar_align": "left"}
