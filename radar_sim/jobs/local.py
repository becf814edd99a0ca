"""Workers on this machine."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing import resource_tracker
from typing import Any

from radar_sim.jobs.pool import Pool
from radar_sim.jobs.shipping import call_packed, pack, users_modules
from validation import InputError

# The pieces already fill the cores; threads inside each would only compete.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def core_count() -> int:
    """The cores that this process may use, within its affinity and any container's quota."""
    from loky import cpu_count

    return int(cpu_count())


@contextmanager
def this_thread(function: Callable[[Any], Any]) -> Iterator[Pool]:
    """No workers: each piece runs when its result is asked for."""
    yield Pool(lambda piece: partial(function, piece), lambda: 1)


@contextmanager
def thread_pool(function: Callable[[Any], Any], workers: int) -> Iterator[Pool]:
    """Threads, for a function that releases the interpreter lock."""
    executor = ThreadPoolExecutor(workers)
    try:
        yield Pool(lambda piece: executor.submit(function, piece).result, lambda: workers)
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def process_pool(function: Callable[[Any], Any], workers: int) -> Iterator[Pool]:
    """Processes. Unlike multiprocessing's, loky's neither fork nor run the user's script again."""
    from loky import ProcessPoolExecutor

    by_value = users_modules()
    packed = pack(function, by_value)
    executor = ProcessPoolExecutor(workers, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD)

    def start(piece: Any) -> Any:
        packed_piece = pack(piece, by_value)
        with _ctrl_c_deferred():
            return executor.submit(call_packed, packed, packed_piece).result

    try:
        yield Pool(start, lambda: workers)
    except BrokenExecutor as error:
        raise InputError(
            "a worker process died, from lack of memory or a crash in the tracker; try fewer --workers "
            "(with --workers 1 the job runs in this process)"
        ) from error
    except BaseException:
        executor.shutdown(kill_workers=True)
        raise
    finally:
        executor.shutdown()


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """Workers started in this block inherit the mask, so Ctrl-C cannot catch them while they import."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # its start lifts the mask, so that must not happen between two workers
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive a parent that was killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
