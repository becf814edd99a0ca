"""Sphinx's settings for `make docs`. The source is the repository itself, with the README as first page."""

import inspect
import re
import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

import radar_sim
import validation
from radar_sim import trackers

project, release = "radar-scorecard", validation.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/*.md", "docs/tutorials/*.md"]
default_role = "code"
smartquotes = False  # it would turn an option's two hyphens into a dash
myst_heading_anchors = 4
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseException",
    "exclude-members": "codes, n_rivals, numbers, of, of_metric, recorded, recorded_in, shapes, untimed, "
    "with_parts, without_effect, world",  # internal parts of public classes
}
autodoc_member_order, autodoc_typehints = "bysource", "none"
for package in (validation, radar_sim, trackers):
    vars(package)["__all__"].sort(key=str.swapcase)  # functions before classes
maximum_signature_line_length = 80  # a longer one gets a line for each parameter
html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = html_copy_source = False
html_static_path = html_css_files = ["wide.css"]

PLAIN_DEFAULTS = {"<function unreported>": "...", "<factory>": "{}", "<class 'map'>": "map"}


def add_menu(app: Sphinx, page: str, source: list[str]) -> None:
    """The pages that each table under the README's "Manual" links to become one group of the menu."""
    if page == root_doc:
        for table in re.findall(r"(?:^\|.*\n)+", source[0].partition("\n## Manual\n")[2], re.MULTILINE):
            caption, pages = table.split("|")[1].strip(), re.findall(r"\]\(([^)#]+)\.md\)", table)
            source[0] += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```\n"])


def add_names(app: Sphinx, page: str, source: list[str]) -> None:
    """Each package's part of the reference begins with links to all that it holds."""
    for package in (validation, radar_sim, trackers) if page == "docs/reference" else ():
        heading = f"## {package.__name__}\n"
        links = (f"{{py:obj}}`~{package.__name__}.{name}`" for name in package.__all__ if name[0] != "_")
        source[0] = source[0].replace(heading, f"{heading}\n{', '.join(links)}\n")


def tidy_signature(
    app: Sphinx, kind: str, name: str, thing: Any, options: object, signature: str | None, returns: str | None
) -> tuple[str, str | None] | None:
    """A class with parts that its docstring leaves out is not for users to make, so it shows no signature."""
    if not signature:
        return None
    if kind == "class" and any(f"`{key}`" not in thing.__doc__ for key in parameters(thing)):
        return "", None
    for shown, plain in PLAIN_DEFAULTS.items():
        signature = signature.replace(shown, plain)
    return signature, returns


def mark_parameters(app: Sphinx, kind: str, name: str, thing: Any, options: object, lines: list[str]) -> None:
    """Parameters are in bold, so that the eye finds them in a paragraph."""
    text = "\n".join(lines)
    for key in parameters(thing):
        text = text.replace(f"`{key}`", f"**{key}**")
    lines[:] = text.split("\n")


def parameters(thing: Any) -> list[str]:
    """The names in a signature; none for what has no signature."""
    try:
        return list(inspect.signature(thing).parameters)
    except (TypeError, ValueError):
        return []


def add_index(app: Sphinx, error: Exception | None) -> None:
    """Browsers and web servers look for index.html."""
    if not error:
        shutil.copyfile(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    """Sphinx calls this."""
    app.connect("source-read", add_menu)
    app.connect("source-read", add_names)
    app.connect("autodoc-process-signature", tidy_signature)
    app.connect("autodoc-process-docstring", mark_parameters)
    app.connect("build-finished", add_index)
