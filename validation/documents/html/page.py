"""A document as one HTML file that needs no network, script or other file."""

from base64 import b64encode
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from validation.documents.document import Document
from validation.wording import printable


@cache
def page_template() -> Template:
    """The page, with everything put into it escaped."""
    environment = Environment(
        loader=PackageLoader("validation.documents.html"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["text"] = printable
    environment.filters["base64"] = lambda content: b64encode(content).decode()
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template("page.html")


def as_html(document: Document) -> bytes:
    """The contents of the HTML file."""
    return page_template().render(document=document).encode()
