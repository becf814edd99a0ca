"""A fitted scenario as commented TOML."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import tomli_w

from validation.report.text import one_line

_TABLES = {
    "noise": "A bias cannot be told from a shift of the orbit, so none is fitted.",
    "target.elements": "The longest of the passes, for `radar-sim run`. A replay uses each record's own.",
}
_KEYS = {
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
_COMMENT_COLUMN = 34


def scenario_text(table: Mapping[str, Any], names: Sequence[str], warnings: Sequence[str]) -> str:
    """The file for a scenario `table`. `names` are those of the passes in its `fitted_on`."""
    lines = ["# Written by `radar-sim fit`. Validate it on other passes with `radar-sim replay --scenario`."]
    for warning in warnings:
        lines += [
            "#",
            *textwrap.wrap(one_line(warning, 2000), 110, initial_indent="# ", subsequent_indent="# "),
        ]
    lines += ["", *(_assignment(key, table[key]) for key in ("format_version", "description"))]
    lines += ["", "# Replaying one of these passes draws a warning.", "fitted_on = ["]
    lines += [
        f'  "{digest}",  # {one_line(name, 80)}'
        for digest, name in zip(table["fitted_on"], names, strict=True)
    ]
    return "\n".join([*lines, "]", *_tables(table, ""), ""])


def _tables(table: Mapping[str, Any], prefix: str) -> Iterator[str]:
    for name, inner in table.items():
        if not isinstance(inner, Mapping):
            continue
        if values := {key: value for key, value in inner.items() if not isinstance(value, Mapping)}:
            yield ""
            if remark := _TABLES.get(prefix + name):
                yield f"# {remark}"
            yield f"[{prefix}{name}]"
            yield from (_assignment(key, value) for key, value in values.items())
        yield from _tables(inner, f"{prefix}{name}.")


def _assignment(key: str, value: object) -> str:
    line = tomli_w.dumps({key: value}).rstrip()
    remark = _KEYS.get(re.sub(r"_(m|msin|mrad)$", "", key))
    return f"{line:{_COMMENT_COLUMN - 1}} # {remark}" if remark else line
