"""Small pieces of sentences, and making users' text safe to show without changing what it says."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import accumulate

# Control codes, bidirectional overrides and broken Unicode act on, or break, whatever shows them.
UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def encodable(text: str) -> str:
    r"""`text` with the bytes of a file name that is not UTF-8 spelt out, so that any format can hold it.

    >>> encodable("m\udce4rz.csv")
    'm\\xe4rz.csv'
    """
    text = re.sub("[\udc80-\udcff]", lambda found: f"\\x{ord(found[0]) & 0xFF:02x}", text)
    return text.encode(errors="backslashreplace").decode()


def printable(text: str) -> str:
    """`text` with line breaks kept, tabs as spaces, and other control codes spelt out."""
    text = encodable(text).replace("\r\n", "\n").replace("\t", " ")
    return UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def one_line(text: str, longest: int | None = None) -> str:
    """`printable` text on one line, cut in the middle if too long: names often differ only at the end."""
    text = printable(text).replace("\n", " ")
    if longest is None or len(text) <= longest:
        return text
    tail = (longest - 1) // 2
    return f"{text[: longest - 1 - tail]}…{text[len(text) - tail :]}"


def sentence(clause: str) -> str:
    """A clause with a full stop, and with a capital unless it may begin with a metric's name."""
    if clause.startswith(
        ("the ", "observed ", "a ", "an ", "no ", "in ", "at ", "all ", "apart ", "relative ", "possibly, ")
    ):
        clause = clause[0].upper() + clause[1:]
    return clause if clause.endswith(".") else f"{clause}."


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first `most` items, or as many of them as fit in two lines, and the number of the rest.

    >>> listing(["pe", "ve", "tp"], 2)
    'pe, ve and 1 more'
    """
    texts = [one_line(str(item)) for item in items]
    fitting = sum(length <= 200 for length in accumulate(len(text) + 2 for text in texts[:most]))
    shown = texts[: max(fitting, 1)]
    rest = len(texts) - len(shown)
    return (", ".join(shown) or "none") + (f" and {rest:,} more" if rest else "")


def quoted(names: Iterable[str], most: int = 8) -> str:
    """The `listing` of names that a user may have to type."""
    return listing(map(repr, names), most)


def counted(number: int, noun: str) -> str:
    """'1 run', '1,000 runs'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def nearest_or_all(wanted: str, names: Sequence[str], lead_in: str = "it has") -> str:
    """Help with a name that is not among `names`: the nearest of them, or else their list."""
    close = get_close_matches(wanted, names, 1)
    return f"did you mean {close[0]!r}?" if close else f"{lead_in} {quoted(names)}"
