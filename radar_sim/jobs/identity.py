"""Telling whether two jobs are the same, in different processes and on different days."""

import copyreg
import hashlib
import sys
import uuid
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

import numpy as np

from radar_sim.jobs.shipping import OWN_PACKAGES, is_users_code

# The libraries that compute a run.
_LIBRARIES = ("numpy", "scipy", "filterpy", "numba", "llvmlite", "sgp4", "skyfield")
# Bookkeeping that Python adds to classes, which says nothing about what they do.
_INCIDENTAL = {"__dict__", "__weakref__", "__slotnames__", "__doc__", "__annotations__", "_abc_impl"}


def fingerprint(job: object) -> str:
    """A digest of `job`, of the user's code that it holds, and of this installation.

    What cannot be examined counts as different every time: work is then repeated, never mixed.
    """
    try:
        return hashlib.sha256(_installation() + _digest(job, ())).hexdigest()
    except Exception:  # the user's objects can raise anything, and that must not stop their job
        return uuid.uuid4().hex


@cache
def _installation() -> bytes:
    """The source is read too, since an edited checkout keeps its version number."""
    versions = [[found.version for found in distributions(name=name)][:1] for name in _LIBRARIES]
    digest = hashlib.sha256(ascii(versions).encode())
    for package in OWN_PACKAGES:
        spec = find_spec(package)
        if spec and spec.origin:
            for file in sorted(Path(spec.origin).parent.rglob("*.py")):
                digest.update(file.read_bytes())
    return digest.digest()


def _digest(value: object, within: tuple[int, ...]) -> bytes:
    digest = hashlib.sha256(type(value).__qualname__.encode())
    if value is None or value is ... or isinstance(value, bool | int | float | complex | str | range):
        digest.update(ascii(value).encode())
    elif isinstance(value, bytes):
        digest.update(value)
    elif id(value) in within:
        digest.update(str(within.index(id(value))).encode())
    elif isinstance(value, set | frozenset):
        digest.update(b"".join(sorted(_digest(item, within) for item in value)))
    else:
        for part in _parts(value):
            digest.update(_digest(part, (*within, id(value))))
    return digest.digest()


def _parts(value: object) -> Iterator[object]:
    """The simpler values that together define `value`."""
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield from (value.dtype.str, value.shape, value.tobytes())
    elif isinstance(value, list | tuple):
        yield from value
    elif isinstance(value, Mapping):
        yield from value.items()
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_consts, value.co_names)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if is_users_code(value.__name__):
            yield {name: item for name, item in vars(value).items() if not name.startswith("__")}
    elif isinstance(value, FunctionType | type):
        yield from _definition(value)
    elif isinstance(value, property):
        yield value.fget
    elif hasattr(value, "__wrapped__"):  # static and class methods, cached and compiled functions
        yield value.__wrapped__
    else:
        yield from _pickled_parts(value)


def _definition(value: FunctionType | type) -> Iterator[object]:
    yield value.__qualname__
    if isinstance(value, FunctionType):
        yield [cell.cell_contents for cell in value.__closure__ or ()]
    if value.__module__ and not is_users_code(value.__module__):
        package = sys.modules.get(value.__module__.partition(".")[0])
        yield from (value.__module__, str(getattr(package, "__dict__", {}).get("__version__")))
    elif isinstance(value, type):
        yield value.__bases__
        for name, member in vars(value).items():
            if name not in _INCIDENTAL and (not name.startswith("__") or isinstance(member, FunctionType)):
                yield name, None if type(member).__name__ == "member_descriptor" else member
    else:
        yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
        yield {name: value.__globals__.get(name) for name in _names(value.__code__)}


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _pickled_parts(value: object) -> Iterator[object]:
    reduce = copyreg.dispatch_table.get(type(value))
    reduced = reduce(value) if reduce else value.__reduce_ex__(4)
    for part in [reduced] if isinstance(reduced, str) else reduced:
        yield list(part) if isinstance(part, Iterator) else part
