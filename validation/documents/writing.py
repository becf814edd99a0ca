"""A document's files: HTML for the screen and PDF for print."""

from validation.documents.document import Document
from validation.documents.html.page import as_html
from validation.documents.pdf.pages import as_pdf


def document_files(document: Document, stem: str) -> dict[str, bytes]:
    """The contents of a document's HTML and PDF files, by name."""
    return {f"{stem}.html": as_html(document), f"{stem}.pdf": as_pdf(document)}
