"""Compiling each kernel once, and keeping it on disk. Numba is not imported until a kernel is asked for."""

import threading
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from pkgutil import resolve_name
from types import FunctionType

from radar_sim.orbits import drag, dynamics
from validation.arrays import Floats

Kernel = Callable[..., None]

EKF = "kernel:filter_runs"
# In a signature, A is a C-ordered array of three axes with the run first.
_SIGNATURES = {
    EKF: "f8[::1], A, A, A, A, f8, b1, A, A, A, A",
    "points:advance_orbits": "A, f8, i8, A",
    "points:orbit_transitions": "A, f8, A, A",
    "points:advance_in_air": "A, f8, A",
    "points:advance_in_turn": "A, f8, A",
    "points:to_sensor": "A, b1",
    "points:from_sensor": "A, b1",
    "matrices:factor": "A, A",
    "matrices:whiten": "A, A",
    "matrices:place": "A, A, A, A",
    "matrices:moments": "A, A, A",
}
STEPS = tuple(name for name in _SIGNATURES if name != EKF)

_LOADING = threading.Lock()
_loaded: dict[str, Kernel] = {}


def can_compile() -> bool:
    """Not with NUMBA_DISABLE_JIT: run as plain Python, a kernel would fill only one run of each vector."""
    from numba import config

    return not config.DISABLE_JIT


def takes(states: Floats, size: int) -> bool:
    """Whether these are many real states of `size` components, as a kernel needs: it checks no bounds."""
    return states.ndim > 1 and states.shape[-1] == size and states.dtype.kind == "f" and can_compile()


def is_loaded(name: str) -> bool:
    """Whether a kernel costs nothing more to use."""
    return name in _loaded


def kernel(name: str, on_compile: Callable[[], None] = lambda: None) -> Kernel:
    """A kernel by "module:function". `on_compile` is called first if it is not in memory or numba's cache."""
    with _LOADING:
        if name not in _loaded:
            _loaded[name] = _compiled(name, on_compile)
        return _loaded[name]


@cache
def _digest() -> str:
    sources = [*sorted(Path(__file__).parent.glob("*.py")), Path(dynamics.__file__), Path(drag.__file__)]
    return sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def _compiled(name: str, on_compile: Callable[[], None]) -> Kernel:
    import numba

    class Announcer(numba.core.event.Listener):  # type: ignore[misc]  # numba has no type hints
        def on_start(self, event: object) -> None:
            while pending:
                pending.pop()()

        def on_end(self, event: object) -> None:
            """Only the start is news."""

    plain, pending = resolve_name(f"{__package__}.{name}"), [on_compile]
    # Numba's cache watches only the kernel's own file, so its name carries a digest of the others.
    function = FunctionType(plain.__code__, plain.__globals__)
    function.__qualname__ += "_" + _digest()
    signature = f"void({_SIGNATURES[name].replace('A', 'f8[:, :, ::1]')})"
    options = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
    with numba.core.event.install_listener("numba:compile", Announcer()):
        try:
            made: Kernel = numba.njit(signature, cache=True, **options)(function)
        except (RuntimeError, OSError):  # no folder to keep it in, or no room there
            made = numba.njit(signature, **options)(function)
    return made
