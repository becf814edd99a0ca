"""Compiling the kernel once, keeping it on disk, and calling it with `Tracks`."""

import threading
from collections.abc import Callable
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from types import FunctionType

import numba
import numpy as np

from radar_sim.orbits import dynamics
from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.compiled.kernel import filter_runs
from radar_sim.trackers.kit.start import two_point_starts
from validation import InputError, Tracks
from validation.arrays import Floats

_SIGNATURE = "void(f8[::1], {0}, {0}, {0}, {0}, f8, b1, {0}, {0}, {0}, {0})".format("f8[:, :, ::1]")
_LOADING = threading.Lock()
_loaded: list[Callable[..., None]] = []


def track_runs(measured: Tracks, geometry: Geometry, process_noise_m2_s3: float) -> Tracks:
    """`measured` with the estimates that `trackers.ekf.Ekf` would give. Releases the GIL."""
    if measured.measurement is None or measured.measurement_sigma is None:
        raise InputError("a tracker needs measurements and their sigmas")
    time, measurement, sigma = (
        np.require(array, np.float64, ("C", "W", "A"))
        for array in (measured.time, measured.measurement, measured.measurement_sigma)
    )
    shape = (len(measurement), time.size)
    if not measurement.shape == sigma.shape == (*shape, 3):  # the kernel checks no bounds
        raise InputError(
            f"measurements {measurement.shape} and sigmas {sigma.shape} must be (runs, {time.size}, 3)"
        )
    site, pole = dynamics.earth_in_frame(geometry)
    earth = np.vstack([site, pole, dynamics.coriolis_matrix(pole)])[None]
    starts, dish = _starts(time, measurement, sigma, geometry), geometry.sensor == "dish"
    state, covariance, innovation, spread = outputs = [np.empty((*shape, size)) for size in (6, 21, 3, 6)]
    load_kernel()(time, measurement, sigma, starts, earth, float(process_noise_m2_s3), dish, *outputs)
    return replace(
        measured, state=state, covariance=covariance, innovation=innovation, innovation_covariance=spread
    )


def load_kernel(on_compile: Callable[[], None] = lambda: None) -> Callable[..., None]:
    """The compiled `filter_runs`. `on_compile` is called first if it is not in memory or numba's cache."""
    with _LOADING:
        if not _loaded:
            _loaded.append(_compiled(on_compile))
        return _loaded[0]


def _starts(time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Floats:
    with np.errstate(all="ignore"):
        index, state, p = two_point_starts(time, measurement, sigma, geometry)
    step = np.broadcast_to(index[:, None, None], (index.size, 1, 3))
    blocks = [state.reshape(-1, 2, 3), p[:, :3, :3], p[:, :3, 3:], p[:, 3:, 3:], step]
    return np.ascontiguousarray(np.concatenate(blocks, axis=1))


def _compiled(on_compile: Callable[[], None]) -> Callable[..., None]:
    # Numba's cache watches only the kernel's own file, so its name carries a digest of the others.
    sources = [*sorted(Path(__file__).parent.glob("*.py")), Path(dynamics.__file__)]
    function = FunctionType(filter_runs.__code__, filter_runs.__globals__)
    function.__qualname__ += "_" + sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
    options = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
    announcer = _Announcer(on_compile)
    with numba.core.event.install_listener("numba:compile", announcer):
        try:
            kernel: Callable[..., None] = numba.njit(_SIGNATURE, cache=True, **options)(function)
        except (RuntimeError, OSError):  # no folder to keep it in, or no room there
            kernel = numba.njit(_SIGNATURE, **options)(function)
    return kernel


class _Announcer(numba.core.event.Listener):  # type: ignore[misc]  # numba has no type hints
    def __init__(self, announce: Callable[[], None]) -> None:
        self.pending = [announce]

    def on_start(self, event: object) -> None:
        if self.pending:
            self.pending.pop()()

    def on_end(self, event: object) -> None:
        """Only the start is news."""
