"""A fitted scenario as commented TOML."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import tomlkit
from tomlkit.items import Table

from validation.wording import one_line

_REMARKS = {
    "fitted_on": "replaying one of these passes draws a warning",
    "detection_probability": "the share of scans that give a detection",
    "miss_tau_s": "misses come in runs, with this time constant",
    "time_offset_s": "each time tag is later than its measurement by this much",
    "pass_time_offset_s": "the standard deviation of that between passes",
    "pass_position_m": "of the echo's offset from the truth along each axis, between passes",
    "pass_bias": "the standard deviation of the bias between passes",
    "secant_exponent": "the noise is the same across the line of sight, so it grows towards the zenith",
    "elements": "the longest of the passes, for `radar-sim run`; a replay uses each record's own",
    "nominal_range_km": "the sigmas below hold at this range",
    "level_correlation": "how far the channels' levels wander together",
    "b": "the whole sigma, which the tracker is told",
    "white_factor": "the white part, as a fraction of that sigma",
    "correlated_sigma": "the Gauss-Markov part",
    "correlated_order": "1 is rough; 2 is smooth, as a servo's error is",
    "range_exponent": "the noise grows with this power of range",
    "settling_excess": "at the first sample the noise is greater by this many times its size",
    "settling_s": "and the excess decays with this time constant",
    "pass_level_db": "the standard deviation of the level between passes",
    "fading_db": "the standard deviation of the level within a pass",
}


def scenario_text(
    table: Mapping[str, Any], names: Sequence[str], warnings: Sequence[str], *, has_truth: bool
) -> str:
    """The file for a scenario `table`. `names` are those of the passes in its `fitted_on`."""
    passes = tomlkit.array()
    for digest, name in zip(table["fitted_on"], names, strict=True):
        passes.add_line(digest, indent="  ", comment=one_line(name, 80))
    passes.add_line(indent="")
    document = tomlkit.document()
    document.update({**table, "fitted_on": passes})
    _comment(document)
    if not has_truth:
        document["noise"].comment("a bias cannot be told from a shift of the orbit, so none is fitted")
    remarks = ["Written by `radar-sim fit`. Validate it on other passes with `radar-sim replay --scenario`."]
    for warning in warnings:
        remarks += ["", *textwrap.wrap(one_line(warning, 2000), 108)]
    return "".join(f"# {line}".rstrip() + "\n" for line in remarks) + "\n" + document.as_string()


def _comment(table: Mapping[str, Any]) -> None:
    for key, item in table.items():
        if remark := _REMARKS.get(re.sub(r"_(m|msin|mrad|m_s)$", "", key), _REMARKS.get(key)):
            item.comment(remark)
        if isinstance(item, Table):
            _comment(item)
