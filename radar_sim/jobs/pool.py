"""What `map_pieces` needs from a set of workers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Pool:
    """Workers that have been given the job's function."""

    start: Callable[[Any], Callable[[], Any]]  # starts a piece; calling what it returns waits for the result
    size: Callable[[], int]  # how many pieces can run at once, now
