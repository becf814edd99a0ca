"""The estimates as the tables of a scenario, and in words."""

import math
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from radar_sim.orbits.ephemeris.tabulated import UNDATED
from radar_sim.orbits.geometry import elevation_deg
from radar_sim.real_passes.following.basis import Basis
from radar_sim.real_passes.following.path import Followed
from radar_sim.real_passes.noise_fit.elements import elements_of
from radar_sim.real_passes.noise_fit.terms.levels import Level
from radar_sim.real_passes.noise_fit.terms.likelihood import Shape
from radar_sim.real_passes.noise_fit.terms.misses import Misses
from radar_sim.real_passes.noise_fit.terms.offsets import Offsets
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.scenario.section import BadKeyError, checked
from radar_sim.scenario.target import Elements
from validation.series.channels import shown_units
from validation.tracks.coordinates import scan_angle_deg

_DB_PER_NEPER = 20 / math.log(10)


def short(value: float, digits: int) -> float:
    """A value to so many significant digits."""
    return float(f"{value:.{digits}g}")


def noise_tables(
    record: RecordedPass, shapes: Sequence[Shape], levels: Sequence[Level], offsets: Offsets | None
) -> dict[str, Any]:
    """What goes under `[noise]` for the channels that `record` has."""
    tables: dict[str, Any] = {}
    if offsets:
        shared = {
            "time_offset_s": offsets.mean[-1],
            "pass_time_offset_s": offsets.spread[-2],
            "pass_position_m": offsets.spread[-1],
        }
        tables |= {key: short(value, 3) for key, value in shared.items() if value}
    for index, (name, unit, scale) in enumerate(_channels(record)):
        unit = unit.replace("/", "_")
        table = _channel_table(shapes[index], levels[index], unit, scale)
        if offsets:
            biases = {f"bias_{unit}": offsets.mean[index], f"pass_bias_{unit}": offsets.spread[index]}
            table |= {key: scale * value for key, value in biases.items() if value}
        tables[name] = {
            key: value if isinstance(value, int) else short(value, 3) for key, value in table.items()
        }
    return tables


def estimates(
    record: RecordedPass, offsets: Offsets, misses: Misses | None, reference_sigma_m: float
) -> list[str]:
    """A sentence on each thing that only a truth shows."""
    found = []
    subjects = [
        (f"The {name.replace('_', ' ')} bias", unit, scale) for name, unit, scale in _channels(record)
    ]
    for i, (subject, unit, scale) in enumerate([*subjects, ("The lateness of the time tags", "s", 1.0)]):
        text = (
            f"{subject} is {scale * offsets.estimate[i]:.3g} {unit}, with a standard error of "
            f"{scale * offsets.error[i]:.2g}"
        )
        text += "." if offsets.mean[i] else ", so it is taken as 0."
        found.append(
            text
            + f" It varies between passes by {scale * offsets.spread[i]:.3g} {unit}."
            * bool(offsets.spread[i])
        )
    if offsets.spread[-1]:
        found.append(
            f"The echo lies off the truth by a further {offsets.spread[-1]:.3g} m an axis, which changes "
            "between passes."
        )
    for i in offsets.confounded:
        found.append(
            f"These passes can hardly tell the {record.channel_names[i].replace('_', ' ')} bias from late "
            "time tags, so the scenario may not hold for a target that moves another way. Fit passes in "
            "several directions."
        )
    if reference_sigma_m:
        found.append(
            f"The truth's own error of {reference_sigma_m:g} m an axis is not in these figures, so replay "
            f"with --reference-sigma {reference_sigma_m:g}."
        )
    if misses:
        found.append(
            f"The probability of detection is {misses.detection_probability:.3g}: {misses.missed:,} of "
            f"{misses.scans:,} scans were missed."
        )
    return found


def radar_table(passes: Sequence[Followed], basis: Basis, misses: Misses | None) -> dict[str, Any]:
    """The radar, with a field of view that holds everything it recorded."""
    record, states_ecef = passes[0].record, np.concatenate([one.states_ecef for one in passes])
    table: dict[str, Any] = dict(
        zip(("kind", "latitude_deg", "longitude_deg", "height_m"), (record.sensor, *basis.site), strict=True)
    )
    table["min_elevation_deg"] = float(
        np.clip(np.floor(elevation_deg(basis.site, states_ecef).min()), -10, 5)
    )
    if record.sensor == "phased_array" and basis.boresight:
        scan_deg = scan_angle_deg(passes[0].geometry.from_ecef(states_ecef)[:, :3]).max()
        table |= {"boresight_azimuth_deg": basis.boresight[0], "boresight_elevation_deg": basis.boresight[1]}
        table["max_scan_deg"] = float(np.clip(np.ceil(scan_deg), 60, 89))
    optional = {
        "channels": None if record.locates else record.channel_names,
        "refractivity": basis.refractivity,
        "detection_probability": misses and short(misses.detection_probability, 4),
        "miss_tau_s": misses and misses.tau_s and short(misses.tau_s, 3),
    }
    return table | {key: value for key, value in optional.items() if value is not None}


def example_pass(passes: Sequence[Followed]) -> dict[str, Any]:
    """The orbit and times of the longest pass, for `radar-sim run`."""
    for one in sorted(passes, key=lambda one: -one.record.time.size):
        record = one.record
        start = (record.epoch or UNDATED) + timedelta(seconds=float(record.time[0]) if record.epoch else 0)
        found = elements_of(one.states_ecef[0], start) or {}
        elements = {"epoch_utc": start, **{key: round(value, 7) for key, value in found.items()}}
        try:
            checked(Elements, elements)
        except BadKeyError:
            continue
        revisit_s = short(np.median(np.diff(record.time)), 3)
        duration_s = short(np.ptp(record.time) + revisit_s, 4)
        return {
            "target": {"elements": elements},
            "pass": {"start_utc": start, "duration_s": duration_s, "revisit_s": revisit_s},
        }
    return {}


def _channels(record: RecordedPass) -> list[tuple[str, str, float]]:
    """Each one's name, its unit in a scenario, and how many of that make one of SI."""
    named = zip(record.channel_names, record.columns, strict=True)
    return [
        (name, shown_units(record.sensor)[column], 1e3 if column in (1, 2) else 1.0) for name, column in named
    ]


def _channel_table(shape: Shape, level: Level, unit: str, scale: float) -> dict[str, float]:
    """The tracker is told the whole sigma, so that it is not swamped by the correlated part."""
    sigma = level.median * scale
    table = {f"b_{unit}": sigma}
    if shape.order:
        table |= {
            "white_factor": math.sqrt(shape.white_share),
            f"correlated_sigma_{unit}": sigma * math.sqrt(1 - shape.white_share),
            "correlated_tau_s": shape.tau_s,
            "correlated_order": shape.order,
        }
    if shape.range_exponent:
        table["range_exponent"] = shape.range_exponent
    if shape.secant_exponent:
        table["secant_exponent"] = shape.secant_exponent
    if shape.settling_excess:
        table |= {"settling_excess": shape.settling_excess, "settling_s": shape.settling_s}
    if level.between_passes:
        table["pass_level_db"] = level.between_passes * _DB_PER_NEPER
    if level.fading:
        table |= {"fading_db": level.fading * _DB_PER_NEPER, "fading_tau_s": level.fading_tau_s}
    return table
