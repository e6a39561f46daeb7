"""How Sphinx builds the manual as a site."""

from experiments.version import product_version

project = "mind"
release = product_version()
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_default_options = {"members": True, "exclude-members": "model_config, model_post_init"}
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
default_role = "literal"
napoleon_use_ivar = True
html_theme = "furo"
html_title = f"mind {release}"
html_show_copyright = False
