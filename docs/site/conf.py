"""Sphinx's settings. Neither the build nor the site may need a network."""

from sphinx.application import Sphinx

import relaysim

project = "relaysim"
release = relaysim.__version__
extensions = ["maths", "myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]

myst_heading_anchors = 4  # the same anchors as in a repository's view of the Markdown
myst_enable_extensions = ["attrs_inline", "dollarmath", "html_image"]
myst_fence_as_directive = ["math"]
smartquotes = False  # it would turn the two hyphens of an option into a dash

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_timeout = 300
nb_execution_show_tb = True

default_role = "literal"  # docstrings mark code with single backticks
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # docstrings give an array's shape, which says more than its long type
napoleon_attr_annotations = False
napoleon_numpy_docstring = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_title = f"relaysim {release}"
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_show_copyright = False
html_copy_source = False


def _untyped(
    _app: Sphinx, kind: str, _name: str, _it: object, _options: object, lines: list[str]
) -> None:
    """Give an attribute an empty type. Napoleon would take all before a colon for one."""
    if kind in ("attribute", "property") and lines and ":" in lines[0]:
        lines[0] = f": {lines[0]}"


def setup(app: Sphinx) -> None:
    """Run `_untyped` before Napoleon, whose priority is 500."""
    app.connect("autodoc-process-docstring", _untyped, priority=400)
