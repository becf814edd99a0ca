"""Workers behind a Dask scheduler."""

import asyncio
import logging
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from typing import Any

from radar_sim.jobs.pool import Pool
from radar_sim.jobs.shipping import pack, users_modules
from validation import InputError

CONNECT_TIMEOUT_S = 10.0
_DISTRIBUTION = "radar-scorecard"


@contextmanager
def cluster_pool(function: Callable[[Any], Any], scheduler: object) -> Iterator[Pool]:
    """The workers of a scheduler, given by its address or a client. A client is left open."""
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            f"--scheduler needs Dask, which is not installed: pip install '{_DISTRIBUTION}[cluster]'"
        ) from error

    with ExitStack() as stack:
        client: Any = scheduler
        if isinstance(scheduler, str):
            stack.enter_context(_without_client_tracebacks())
            client = stack.enter_context(_connect(distributed, scheduler))
        elif not isinstance(scheduler, distributed.Client):
            raise InputError(f"scheduler must be an address or a distributed.Client, not {scheduler!r}")
        if client.status != "running":
            raise InputError(f"the Dask client is {client.status}; give a connected one")
        address = client.scheduler.address
        if not client.nthreads():
            logging.getLogger(__name__).warning("The scheduler at %s has no workers yet; waiting.", address)

        by_value = users_modules()
        task = _task_for(version(_DISTRIBUTION))
        # A task, not scattered data: the scheduler can make it again when the worker that held it dies.
        packed = client.submit(bytes, pack(function, by_value), key=f"radar-job-{uuid.uuid4().hex}")
        waiting = {packed}

        def start(piece: Any) -> Callable[[], Any]:
            with _explained(address, distributed.KilledWorker):
                future = client.submit(task, packed, pack(piece, by_value), pure=False)
            waiting.add(future)

            def result() -> Any:
                with _explained(address, distributed.KilledWorker):
                    succeeded, outcome = future.result()
                waiting.remove(future)
                if not succeeded:
                    raise outcome
                return outcome

            return result

        def size() -> int:
            with _explained(address, distributed.KilledWorker):
                return max(1, sum(client.nthreads().values()))

        try:
            yield Pool(start, size)
        finally:
            for future in waiting:
                future.release()


@contextmanager
def _without_client_tracebacks() -> Iterator[None]:
    """Dask logs a traceback when it loses its scheduler; `_explained` says the same in a line."""

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)


def _connect(distributed: Any, address: str) -> Any:
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler is empty; give an address such as tcp://HOST:8786")
    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread already runs an event loop
            thread.submit(asyncio.run, _greet(distributed, address)).result()
        return distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except ValueError as error:
        raise InputError(f"--scheduler {address}: not an address such as tcp://HOST:8786") from error
    except Exception as error:  # whatever another kind of server's reply makes Dask raise
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answered ({str(error) or 'timed out'}); check that "
            "`dask scheduler` runs on that port, or leave out --scheduler to use this machine"
        ) from error


async def _greet(distributed: Any, address: str) -> None:
    """Shake hands within a time limit. A client would wait for ever on a port that accepts and is silent."""
    security = distributed.Security().get_connection_args("client")
    async with asyncio.timeout(CONNECT_TIMEOUT_S):
        channel = await distributed.comm.connect(address, timeout=CONNECT_TIMEOUT_S, **security)
        await channel.close()


@contextmanager
def _explained(address: str, killed_worker: type[Exception]) -> Iterator[None]:
    """Turn the cluster's own failures into messages."""
    try:
        yield
    except killed_worker as error:
        raise InputError(
            f"{address}: one piece ended every worker that tried it, from lack of memory or a crash in the "
            "tracker; see the workers' logs"
        ) from error
    except ImportError as error:
        raise InputError(f"{address}: a worker cannot run the job: {error}") from error
    except Exception as error:
        if not isinstance(error, CancelledError | OSError) and "ClosedClient" not in type(error).__name__:
            raise
        raise InputError(f"{address}: lost the scheduler; repeat the command to resume") from error


def _task_for(wanted: str) -> Callable[[bytes, bytes], tuple[bool, Any]]:
    """A closure travels by value, so it runs, and can say what is wrong, where this package is missing."""
    name = _DISTRIBUTION

    def piece(function: bytes, argument: bytes) -> tuple[bool, Any]:
        import pickle
        import traceback
        from importlib import metadata

        found = metadata.version(name)
        if found != wanted:
            raise ImportError(f"it has {name} {found}; install {wanted} there")
        call, value = pickle.loads(function), pickle.loads(argument)
        try:
            return True, call(value)
        except Exception as error:  # returned, so that it is never mistaken for a failure of the cluster
            error.add_note(f"On the worker:\n{traceback.format_exc()}")
            return False, error

    return piece
