"""Build the manual with ``sphinx-build -W docs build/html``. It needs no network."""

import inspect
import re
from pathlib import Path

from sphinx_gallery.sorting import ExplicitOrder

import sklearn_csc

project = "sklearn-csc"
release = sklearn_csc.__version__
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
templates_path = ["_templates"]
exclude_patterns = ["_templates"]

# Pages link to each other's headings as they would on a git host.
myst_heading_anchors = 4

# In a docstring, `name` is a link if it is a public name, and code otherwise.
default_role = "py:obj"
autodoc_typehints = "none"
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

# The gallery runs the scripts at the top of examples/, but for those that need recordings.
GALLERY = ["coherence_map", "estimators", "grid_search", "learning", "diagnosis", "changing_speed"]
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py$",
    "ignore_pattern": rf"(^|[\\/])(?!({'|'.join(GALLERY)})\.py$)[^\\/]*$",
    "within_subsection_order": ExplicitOrder([f"{name}.py" for name in GALLERY]),
    "backreferences_dir": "generated/examples",
    "doc_module": ("sklearn_csc",),
    "reference_url": {"sklearn_csc": None},
    "download_all_examples": False,
    "write_computation_times": False,
    "capture_repr": (),
    "remove_config_comments": True,
}
# Some benchmarks share a name with an example, but they are no part of the gallery.
suppress_warnings = ["sphinx_gallery.duplicate_filename"]

html_theme = "pydata_sphinx_theme"
html_title = f"{project} {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_show_sourcelink = False
html_sidebars = {"**": ["sidebar.html"]}
html_theme_options = {"navbar_center": [], "secondary_sidebar_items": ["page-toc"]}


def link_examples_to_the_gallery(app, docname, source):
    """On a git host a page links to an example's script, and here to the page with its output."""
    if Path(app.env.doc2path(docname)).suffix == ".md":
        text = re.sub(
            rf"\]\(\.\./examples/({'|'.join(GALLERY)})\.py\)", r"](gallery/\1.rst)", source[0]
        )
        source[0] = text.replace("](../examples)", "](gallery/index.rst)")


def skip_methods_of_scikit_learn(app, what, name, member, skip, options):
    """Their docstrings refer to scikit-learn's own manual."""
    module = getattr(member, "__module__", None) or ""
    return True if module.partition(".")[0] in ("sklearn", "builtins") else None


def hide_private_constructors(app, what, name, obj, options, signature, annotation):
    """A class that lists no parameters is only ever returned, so its signature is left out."""
    if what == "class" and "Parameters\n" not in inspect.getdoc(obj):
        return "", None
    return None


def setup(app):
    app.connect("source-read", link_examples_to_the_gallery)
    app.connect("autodoc-skip-member", skip_methods_of_scikit_learn)
    app.connect("autodoc-process-signature", hide_private_constructors)
