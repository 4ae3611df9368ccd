"""The settings of Sphinx, with which `make site` builds these pages."""

from importlib import metadata

project, release = "both", metadata.version("both")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_show_copyright = "furo", False
myst_heading_anchors = 3
napoleon_use_ivar = True
default_role = "literal"
autodoc_typehints = "none"  # they name internal types
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "exclude-members": "model_config, model_post_init"}
exclude_patterns = ["generate"]
