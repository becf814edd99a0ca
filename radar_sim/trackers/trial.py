"""Trying a tracker before a job, to learn what it returns and whether its runs are kept apart."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.engines import Chosen, track
from radar_sim.trackers.filters.tuning import Tuning
from radar_sim.trackers.motion.model import further_names
from radar_sim.trackers.plugins.registry import TrackerChoice
from validation import Tracks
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
    sample = measured(range(_SAMPLE_RUNS))
    assert sample.measurement is not None
    best = np.sort(np.argsort(np.isnan(sample.measurement[..., 0]).sum(axis=1), kind="stable")[:2]).tolist()

    def tracked(runs: list[int]) -> Tracks:
        assert sample.measurement is not None and sample.measurement_sigma is not None
        given = Tracks(
            sample.sensor, sample.time, None, sample.measurement[runs], sample.measurement_sigma[runs]
        )
        return track(given, geometry, tracker, engine, runs)

    first = tracked(best[:1] if engine == "python" else best)
    if first.n_runs > 1:
        together, alone = first.parts["state"][1, :, :3], tracked(best[1:]).parts["state"][0, :, :3]
        if not np.allclose(together, alone, rtol=0, atol=_SAME_M, equal_nan=True):
            warnings.append(
                f"Tracker {tracker.name} gives run {best[1]} other estimates alone than beside run "
                f"{best[0]}. Unless it draws random numbers, its runs affect one another, and no verdict on "
                "them holds."
            )
    outputs = {name: part.shape[2:] for name, part in first.parts.items() if "measurement" not in name}
    return replace(tracker, outputs=outputs), warnings
