"""How long a piece of work takes, wherever it is done."""

import os
import time
from collections.abc import Callable

# Work that takes this many times its processor time, and is not brief, is being done somewhere else.
_WAITING, _BRIEF_S = 3.0, 0.25


def stopwatch() -> Callable[[], float]:
    """A function that gives the processor seconds from now, of this thread and of child processes that end.

    A server, another thread or a child on Windows cannot be seen. Where the work mostly waits, the clock's
    time is given instead.
    """
    processor_s, clock_s = _processor_s(), time.perf_counter()

    def elapsed_s() -> float:
        used_s, passed_s = _processor_s() - processor_s, time.perf_counter() - clock_s
        return passed_s if passed_s > max(_WAITING * used_s, _BRIEF_S) else used_s

    return elapsed_s


def _processor_s() -> float:
    times = os.times()
    return time.thread_time() + times.children_user + times.children_system
