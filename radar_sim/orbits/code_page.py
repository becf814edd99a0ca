"""Reading a text file whose encoding may have to be assumed."""

import codecs
from pathlib import Path

from validation.files.text import encoding_of, read_text


def text_and_warnings(path: Path, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """A file's text, and a warning if its code page is a guess: it is not Unicode, and none was given."""
    text, taken = read_text(path, encoding=encoding), encoding_of(path, encoding)
    if encoding or codecs.lookup(taken).name.startswith("utf"):
        return text, ()
    return text, (f"{path.name} was read as {taken} text; if its names look wrong, save it as UTF-8.",)
