"""The passes that a fit goes by: each once, all of one radar, and none too wild to be noise."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.stats import theilslopes

from radar_sim.real_passes.following.basis import Basis
from radar_sim.real_passes.following.path import Followed, follow, with_every_rate
from radar_sim.real_passes.orbit_fit.least_squares import LEVEL_FLOOR
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from validation import InputError
from validation.wording import listing

WILD_FACTOR = 8.0
MIN_PASSES_TO_SCREEN = 5


def followed_once(records: Sequence[RecordedPass], basis: Basis) -> tuple[dict[str, Followed], list[str]]:
    """Each distinct pass with its path, by digest, and the warnings about them."""
    passes: dict[str, Followed] = {}
    concerned: dict[str, dict[str, str]] = {}
    first = records[0]
    for record in records:
        if (record.sensor, record.with_columns(range(3)).columns) != (
            first.sensor,
            first.with_columns(range(3)).columns,
        ):
            raise InputError(
                f"{record.source} and {first.source} differ in coordinates; fit one radar at a time"
            )
        if not basis.reference and (record.truth is None) != (first.truth is None):
            raise InputError(
                f"only one of {record.source} and {first.source} has true_ columns; fit them apart"
            )
        if (digest := record.digest) in passes:
            remarks = {digest: f"Counted once, as it is the same pass as {passes[digest].record.source}."}
        else:
            passes[digest] = one = with_every_rate(follow(record, basis))
            if np.any(one.errors.std(axis=0) <= LEVEL_FLOOR[: one.errors.shape[1]]):
                raise InputError(f"{record.source}: has no noise to fit in one of its channels; leave it out")
            remarks = one.warnings
        for topic, remark in remarks.items():
            concerned.setdefault(topic, {})[Path(record.source).name] = remark
    warnings = [text for by_pass in concerned.values() for text in _said_once(by_pass, len(records))]
    if len({len(one.record.columns) for one in passes.values()}) > 1:
        without = [record.with_columns(range(3)) for record in records]
        passes, warnings = followed_once(without, basis)
        warnings.append("Range rate is not fitted, since only some of the passes have it.")
    return passes, warnings


def _said_once(by_pass: dict[str, str], count: int) -> list[str]:
    if len(texts := set(by_pass.values())) > 1:
        return [f"{name}: {text}" for name, text in by_pass.items()]
    return [f"{'Every pass' if len(by_pass) == count > 1 else listing(by_pass, 100)}: {texts.pop()}"]


def without_wild(passes: list[Followed]) -> tuple[list[Followed], list[tuple[str, str]]]:
    """Set aside passes far rougher than the rest, as when the radar loses lock: that is not noise."""
    if len(passes) < MIN_PASSES_TO_SCREEN:
        return passes, []
    log_range = np.log([np.linalg.norm(one.states[:, :3], axis=1).mean() for one in passes])
    roughness = np.log([np.diff(one.errors[:, one.record.columns], axis=0).std(axis=0) for one in passes])
    if np.ptp(log_range) > 0:
        slopes = np.clip([theilslopes(channel, log_range).slope for channel in roughness.T], 0, 4)
        roughness -= np.outer(log_range, slopes)
    excess = np.exp(roughness - np.median(roughness, axis=0))
    kept, wild = [], []
    for one, factors in zip(passes, excess, strict=True):
        if factors.max() <= WILD_FACTOR:
            kept.append(one)
            continue
        why = (
            f"Set aside, as its {one.record.channel_names[factors.argmax()]} is {factors.max():.0f} times "
            "rougher than in a typical pass. The scenario does not describe such passes. To keep the rest of "
            "it, leave out its wild stretch with --lost-lock."
        )
        wild.append((Path(one.record.source).name, why))
    return kept, wild
