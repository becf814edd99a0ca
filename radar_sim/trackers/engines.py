"""The ways of running a tracker over measurements, and the choice between them."""

from collections.abc import Callable, Collection, Sequence
from typing import Literal, cast, get_args

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.compiled import loading
from radar_sim.trackers.filters import compiled_ekf
from radar_sim.trackers.motion.model import ORBIT, Motion, density_m2_s3
from radar_sim.trackers.plugins.program import Program
from radar_sim.trackers.plugins.registry import BUILT_IN, TrackerChoice
from radar_sim.trackers.plugins.runner import run_tracker
from validation import InputError, Tracks

Engine = Literal["auto", "filterpy", "numba", "batch"]
"""What may be asked for."""
Chosen = Literal["numba", "batch", "program", "filterpy", "python"]
"""What then runs the tracker. The last two take one run at a time."""

# Below this, filterpy is done in the time that numba takes to load, and never has to compile.
NUMBA_FROM_STEPS = 1_000

# Small enough to bound memory and keep a progress bar moving, large enough to hide the cost of a call.
_STEPS_PER_PIECE = {"numba": 60_000, "batch": 204_000, "program": 204_000, "filterpy": 2_500, "python": 2_500}
_STEPS_PER_MIXED_PIECE = 15_000
_RUNS_PER_VECTOR = 8


def choose_engine(engine: str, tracker: TrackerChoice, steps: int, channels: int = 3) -> Chosen:
    """The engine for `steps` filter steps in all: the one asked for, or for "auto" the quickest."""
    if engine not in get_args(Engine):
        raise InputError(f"there is no engine {engine!r}; choose {', '.join(get_args(Engine))}")
    made, is_ekf = tracker.build(), tracker.origin == BUILT_IN["ekf"]
    compiled = (
        is_ekf and cast(Motion, made).motion == ORBIT and (channels == 3 or not tracker.uses_range_rate)
    )
    if engine == "numba" and not compiled:
        other = "with another motion or with range rate" if is_ekf else tracker.name
        raise InputError(f"the numba engine runs only the built-in ekf, not {other}; use --engine auto")
    if engine == "numba" and not loading.can_compile():
        raise InputError(
            "the numba engine cannot run with NUMBA_DISABLE_JIT set; unset it, or use --engine filterpy"
        )
    if engine == "batch" and not hasattr(made, "track_runs"):
        raise InputError(f"tracker {tracker.name} has no method track_runs; use --engine auto")
    if compiled and engine == "auto":
        engine = "numba" if steps >= NUMBA_FROM_STEPS and loading.can_compile() else "filterpy"
    if engine == "numba":
        return "numba"
    if hasattr(made, "track_runs") and not (engine == "filterpy" and hasattr(made, "track")):
        return "program" if isinstance(made, Program) else "batch"
    return "filterpy" if is_ekf else "python"


def track(
    measured: Tracks,
    geometry: Geometry,
    tracker: TrackerChoice,
    engine: Chosen,
    runs: Sequence[int] | None = None,
) -> Tracks:
    """`measured` with what the tracker returns; `runs` numbers them in messages."""
    if engine == "numba":
        return compiled_ekf.track_runs(measured, geometry, density_m2_s3(cast(Motion, tracker.build())))
    return run_tracker(tracker, measured, geometry, runs, together=engine in ("batch", "program"))


def pieces_of(runs: range, n_times: int, engines: Collection[Chosen]) -> list[range]:
    """`runs` cut into lengths that suit these engines, all of which are to take each piece."""
    sizes = [_STEPS_PER_PIECE[engine] for engine in engines]
    steps = _STEPS_PER_MIXED_PIECE if min(sizes) < _STEPS_PER_MIXED_PIECE < max(sizes) else max(sizes)
    length = max(1, steps // n_times)
    if length > _RUNS_PER_VECTOR:
        length -= length % _RUNS_PER_VECTOR
    return [runs[first : first + length] for first in range(0, len(runs), length)]


def warm_up(engines: Collection[Chosen], notice: Callable[[str], None] = lambda text: None) -> None:
    """Load what these engines need. `notice` is told first if that means compiling it."""
    names = [loading.EKF] * ("numba" in engines) + [*loading.STEPS] * ("batch" in engines)
    pending = ["Compiling the filter. This takes a few seconds, and only the first time."]
    for name in names if names and loading.can_compile() else ():
        loading.kernel(name, lambda: notice(pending.pop()) if pending else None)
