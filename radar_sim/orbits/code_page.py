"""Reading a text file whose encoding may have to be assumed."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from validation import InputError
from validation.files.text import encoding_of, read_text


def text_and_warnings(path: Path, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """A file's text, and a warning if its code page is a guess: it is not Unicode, and none is stated."""
    text, taken = read_text(path, encoding=encoding), encoding_of(path, encoding)
    if encoding or codecs.lookup(taken).name.startswith("utf"):
        return text, ()
    if declared := re.match(r"""<\?xml[^>]*encoding=["']((?!utf)[\w.-]+)""", text, re.IGNORECASE):
        with suppress(InputError):  # a declaration can be wrong
            return read_text(path, encoding=declared[1]), ()
    return text, (f"{path.name} was read as {taken} text; if its names look wrong, save it as UTF-8.",)
