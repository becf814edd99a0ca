"""Holding Ctrl-C off while files change places, and knowing afterwards what was written."""

import signal
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SIGNALS = (signal.SIGINT, signal.SIGTERM)

written: deque[Path] = deque(maxlen=8)
"""The latest files and folders of results that this process has put in place."""


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A signal that comes during the block takes effect at its end."""
    if threading.current_thread() is not threading.main_thread():  # only that one is ever interrupted
        yield
        return
    held: list[int] = []
    before = {number: handler for number in SIGNALS if (handler := signal.getsignal(number)) is not None}
    try:
        for number in before:
            signal.signal(number, lambda number, _: held.append(number))
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
