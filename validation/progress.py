"""How library code reports progress without printing."""

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Called with the amount of work done and the amount in all."""


def unreported(done: int, total: int) -> None:
    """The progress callback that does nothing."""
