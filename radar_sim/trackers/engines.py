"""The two ways of running a tracker over measurements, and the choice between them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, cast

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.ekf import Ekf
from radar_sim.trackers.plugins.registry import BUILT_IN, TrackerChoice
from radar_sim.trackers.plugins.runner import run_tracker
from validation import InputError, Tracks

Engine = Literal["auto", "filterpy", "numba"]

# Below this, filterpy is done in the time that numba takes to load, and never has to compile.
NUMBA_FROM_STEPS = 1_000


def choose_engine(engine: str, tracker: TrackerChoice, steps: int) -> Engine:
    """The engine for a job of `steps` filter steps in all: the one asked for, or for "auto" the quicker."""
    compiled = tracker.origin == BUILT_IN["ekf"]
    if engine == "numba" and not compiled:
        raise InputError(
            f"the numba engine runs only the built-in ekf, not {tracker.name}; use --engine auto"
        )
    if engine == "numba" or (engine == "auto" and compiled and steps >= NUMBA_FROM_STEPS):
        from numba import config

        # Run as plain Python, the kernel would fill only one run of each vector.
        if not config.DISABLE_JIT:
            return "numba"
        if engine == "numba":
            raise InputError(
                "the numba engine cannot run with NUMBA_DISABLE_JIT set; unset it, or use --engine filterpy"
            )
    if engine in ("auto", "filterpy"):
        return "filterpy"
    raise InputError(f"there is no engine {engine!r}; choose auto, filterpy or numba")


def track(
    measured: Tracks,
    geometry: Geometry,
    tracker: TrackerChoice,
    engine: Engine = "auto",
    runs: Sequence[int] | None = None,
) -> Tracks:
    """`measured` with the tracker's states, covariances and innovations; `runs` numbers them in messages."""
    measurement, sigma = measured.measurement, measured.measurement_sigma
    if measurement is not None and sigma is not None and measurement.shape[-1] > 3:
        # The trackers take range and angles; a range rate is only carried along.
        three = replace(
            measured, measurement=measurement[..., :3].copy(), measurement_sigma=sigma[..., :3].copy()
        )
        return replace(
            track(three, geometry, tracker, engine, runs), measurement=measurement, measurement_sigma=sigma
        )
    steps = 0 if measured.measurement is None else measured.measurement[..., 0].size
    if choose_engine(engine, tracker, steps) == "filterpy":
        return run_tracker(tracker, measured, geometry, runs)
    from radar_sim.trackers.compiled.ekf import track_runs

    return track_runs(measured, geometry, cast(Ekf, tracker.build()).process_noise_m2_s3)


def warm_up(engine: Engine, notice: Callable[[str], None]) -> None:
    """Load an engine before it is needed. `notice` is told first if that means compiling it."""
    if engine == "numba":
        from radar_sim.trackers.compiled.ekf import load_kernel

        load_kernel(
            lambda: notice("Compiling the filter. This takes a few seconds, and only the first time.")
        )
