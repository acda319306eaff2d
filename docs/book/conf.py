"""Sphinx settings for the book."""

project = html_title = "bsslib"
html_show_copyright = False
html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = ["fit_formulas.js", "enlarge_figures.js"]
extensions = [
    "myst_nb",
    "sphinx-mathjax-offline",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "reference",  # reference.py, beside build.py
]
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings say what each argument is, in words and with units
default_role = "code"
napoleon_use_ivar = True
napoleon_use_rtype = False
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"
