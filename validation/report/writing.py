"""Writing a report's files, all or none."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from validation.files.saving import replacing
from validation.report.document import Document
from validation.report.html import as_html
from validation.report.pdf import as_pdf


@contextmanager
def staged(folder: Path, files: Mapping[str, bytes]) -> Iterator[None]:
    """Write `files` under temporary names, and rename them all if the block ends well.

    A full disk or Ctrl-C then cannot leave a new picture beside an old verdict.
    """
    with ExitStack() as stack:
        for name, content in files.items():
            stack.enter_context(replacing(folder / name)).write_bytes(content)
        yield


def document_files(document: Document, stem: str) -> dict[str, bytes]:
    """The contents of a document's HTML and PDF files, by name."""
    return {f"{stem}.html": as_html(document), f"{stem}.pdf": as_pdf(document)}


def write_document(document: Document, stem: Path) -> Path:
    """Write `stem`.html and `stem`.pdf, and return the path of the first."""
    with staged(stem.parent, document_files(document, stem.name)):
        return stem.with_name(f"{stem.name}.html")
