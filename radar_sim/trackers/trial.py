"""Trying a tracker before a job, to learn what it returns and to warn of the usual slips."""

import pickle
import random
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.engines import Chosen, track
from radar_sim.trackers.filters.tuning import Tuning
from radar_sim.trackers.motion.model import further_names
from radar_sim.trackers.plugins.registry import TrackerChoice
from validation import Tracks
from validation.arrays import Flags
from validation.tracks.tracks import EXTRA, packed_size

_SAMPLE_RUNS = 16
_SAME_M = 0.01  # far above rounding, and far below any radar's errors


def tried(
    tracker: TrackerChoice,
    engine: Chosen,
    measured: Callable[[range], Tracks],
    geometry: Geometry,
    channels: int,
) -> tuple[TrackerChoice, list[str]]:
    """The tracker with its `outputs` settled on the first runs of a job, and any warnings about it."""
    made = tracker.build()
    if tracker.is_built_in:
        assert isinstance(made, Tuning)
        used = channels if tracker.uses_range_rate else 3
        sizes = {"state": 6, "covariance": 21, "innovation": used, "innovation_covariance": packed_size(used)}
        outputs: dict[str, tuple[int, ...]] = {name: (size,) for name, size in sizes.items()}
        outputs |= {EXTRA + name: () for name in further_names(made)}
        doubts = [f"Tracker {tracker.name} {doubt}." for doubt in made.doubts(tracker.parameters)]
        return replace(tracker, outputs=outputs), doubts
    warnings = []
    if channels > 3 and not hasattr(made, "use_range_rate"):
        warnings.append(
            f"Tracker {tracker.name} is not given the range rate, as it lacks use_range_rate = True."
        )
    if (draws := _generators(made)) and draws == _generators(tracker.build()):
        warnings.append(
            f"Tracker {tracker.name} holds a random generator that starts alike at every call. Its runs then "
            "share their draws, and a correct model may be rejected. Seed a generator for each run from that "
            "run's measurements: np.random.default_rng(zlib.crc32(measurement.tobytes()))."
        )
    sample = measured(range(_SAMPLE_RUNS))
    assert sample.measurement is not None
    best = _telling_runs(~np.isnan(sample.measurement[..., 0]))

    def tracked(runs: list[int]) -> Tracks:
        assert sample.measurement is not None and sample.measurement_sigma is not None
        given = Tracks(
            sample.sensor, sample.time, None, sample.measurement[runs], sample.measurement_sigma[runs]
        )
        return track(given, geometry, tracker, engine, runs)

    first = tracked(best)
    if (first.parts["state"] == 0).all(axis=-1).any():
        warnings.append(
            f"Tracker {tracker.name} gives states that are all zeros, which count as estimates at the "
            "antenna itself. Write NaN where there is no estimate, as before the track starts."
        )
    if engine != "python":
        together, alone = first.parts["state"][1, :, :3], tracked(best[1:]).parts["state"][0, :, :3]
        if not np.allclose(together, alone, rtol=0, atol=_SAME_M, equal_nan=True):
            warnings.append(
                f"Tracker {tracker.name} gives run {best[1]} other estimates alone than beside run "
                f"{best[0]}. Unless it draws random numbers, its runs affect one another, and no verdict on "
                "them holds."
            )
    outputs = {name: part.shape[2:] for name, part in first.parts.items() if "measurement" not in name}
    return replace(tracker, outputs=outputs), warnings


def _telling_runs(seen: Flags) -> list[int]:
    """The run with the most detections, which shows every output, and the other one that starts last."""
    fullest = int(seen.sum(axis=1).argmax())
    starts = (seen.cumsum(axis=1) == 2).argmax(axis=1)
    starts[fullest] = -1
    return sorted([fullest, int(starts.argmax())])


def _generators(tracker: object) -> list[bytes]:
    """The states of the random generators among a tracker's attributes."""
    kinds = np.random.Generator | np.random.RandomState | random.Random
    held = (one for one in getattr(tracker, "__dict__", {}).values() if isinstance(one, kinds))
    return [pickle.dumps(one) for one in held if not isinstance(one, random.SystemRandom)]
