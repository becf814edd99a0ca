"""Making users' text safe to show without changing what it says."""

import re
from collections.abc import Sequence
from itertools import accumulate

# Control codes, bidirectional overrides and broken Unicode act on, or break, whatever shows them.
UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """`text` with line breaks kept, tabs as spaces, and other control codes spelt out."""
    text = text.replace("\r\n", "\n").replace("\t", " ")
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
    if clause.startswith(("the ", "observed ", "a ", "an ", "no ")):
        clause = clause[0].upper() + clause[1:]
    return clause if clause.endswith(".") else f"{clause}."


def listing(names: Sequence[str], room: int = 160) -> str:
    """As many names as fit in `room` characters, and the number of the rest."""
    short = [one_line(name, 40) for name in names]
    fitting = sum(length <= room for length in accumulate(len(name) + 2 for name in short))
    return ", ".join(short[:fitting]) + (f" and {len(short) - fitting} more" if fitting < len(short) else "")


def counted(number: int, noun: str) -> str:
    """'1 run', '1,000 runs'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
