"""Mapping a function over the pieces of a job."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import AbstractContextManager, ExitStack
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from radar_sim.jobs import local
from radar_sim.jobs.checkpoint import Checkpoint
from radar_sim.jobs.cluster import cluster_pool
from radar_sim.jobs.pool import Pool
from validation import InputError
from validation.progress import Progress, unreported

if TYPE_CHECKING:
    from distributed import Client

Scheduler: TypeAlias = "str | Client | None"
"""A Dask scheduler's address, a client connected to one, or None for this machine."""

Piece = TypeVar("Piece")
Result = TypeVar("Result")


def map_pieces(
    function: Callable[[Piece], Result],
    pieces: Sequence[Piece],
    *,
    workers: int | None = None,
    scheduler: Scheduler = None,
    threads: bool = False,
    checkpoint: Checkpoint | None = None,
    progress: Progress = unreported,
) -> Generator[Result, None, None]:
    """Yield `function(piece)` for each piece, in order and once each, wherever it was computed.

    The work goes to `scheduler` if there is one, and otherwise to `workers` local processes (default: one a
    core), or threads if `threads` says that the function releases the interpreter lock. At most two pieces a
    worker are under way or waiting, which bounds memory. A piece may be computed twice when a cluster's
    worker dies, so the function must depend on its piece alone and write nothing. With a `checkpoint` it
    must return a list of arrays.
    """
    if workers is not None and workers < 1:
        raise InputError(f"--workers must be at least 1, not {workers}")
    to_do = [index for index in range(len(pieces)) if not (checkpoint and checkpoint.holds(index))]
    unstarted = iter(to_do)
    started: deque[Callable[[], Result]] = deque()
    needed = set(to_do)

    progress(0, len(pieces))
    with ExitStack() as stack:
        pool = stack.enter_context(_pool(function, len(to_do), workers, scheduler, threads))
        for index in range(len(pieces)):
            if checkpoint and index not in needed:
                result: Result = checkpoint.load(index)
            else:
                room = max(0, 2 * pool.size() - len(started))
                started.extend(pool.start(pieces[ahead]) for ahead in islice(unstarted, room))
                result = started.popleft()()
                if checkpoint:
                    checkpoint.save(index, result)
            if index == len(pieces) - 1:
                stack.close()  # a caller that zips never asks for the end
            progress(index + 1, len(pieces))
            yield result
            del result  # not held while the next one is computed


def _pool(
    function: Callable[[Any], Any], n_pieces: int, workers: int | None, scheduler: Scheduler, threads: bool
) -> AbstractContextManager[Pool]:
    if scheduler is not None and n_pieces:
        return cluster_pool(function, scheduler)
    count = min(n_pieces, workers or local.core_count()) if n_pieces > 1 else 1
    if count == 1:
        return local.this_thread(function)
    return local.thread_pool(function, count) if threads else local.process_pool(function, count)
