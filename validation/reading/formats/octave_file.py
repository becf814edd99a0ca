"""The two formats of Octave's own: the text that a plain `save` writes, and that of `save -hdf5`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from validation.errors import InputError, damage_named
from validation.files import hdf5
from validation.files.limits import check_count, check_values
from validation.files.text import text_and_warnings
from validation.reading.formats.hdf5_file import hdf5_variables
from validation.reading.variables.variable import LONGEST_WORD, Variable, held

OCTAVE_TEXT = b"# Created by Octave"

_NUMBERS = re.compile(r"(global )?((float |u?int\d+ )?(matrix|scalar)|bool( matrix)?)")
_OTHER = held(np.array([], dtype=object))


def is_octaves(path: Path) -> bool:
    """Whether an HDF5 file keeps each variable as Octave does, in a group with its type."""
    with hdf5.reading_hdf5(path) as file:
        first = next(iter(file), None)
        return first is not None and "OCTAVE_NEW_FORMAT" in getattr(hdf5.member(file, first), "attrs", ())


def octave_hdf5_variables(path: Path) -> dict[str, Variable]:
    """The arrays of such a file, with their axes as Octave shows them."""
    found, stored = {}, hdf5_variables(path, matlab=True)
    with hdf5.reading_hdf5(path) as file:
        for place in (place for place in stored if re.search("[^/]/value$", place)):
            node, name = hdf5.member(file, place), place.replace("/value", "")
            name = re.sub(r"/_(\d+)(?=/|$)", lambda cell: f"/{int(cell[1]) + 1}", name)
            kind = hdf5.member(node.parent, "type")[()].decode()
            if kind.endswith("range"):
                found[name] = _range(node[()].tolist(), path)
            elif kind.endswith("string") and node.size < LONGEST_WORD:
                found[name] = held(np.array([node[()].tobytes().decode(errors="replace")]))
            else:
                is_numeric = bool(_NUMBERS.fullmatch(kind)) and "OCTAVE_EMPTY_MATRIX" not in node.attrs
                found[name] = replace(stored[place], is_numeric=is_numeric)
    return found


def text_variables(path: Path) -> dict[str, Variable]:
    """The arrays of a text file, with its structs and cells opened."""
    blocks = re.split(r"^# name: ", text_and_warnings(path)[0].replace("\r", ""), flags=re.MULTILINE)[1:]
    check_count(len(blocks), "variables", str(path))
    if not blocks:
        raise InputError(f"{path}: is in Octave's text format, but holds no variables")
    found: dict[str, Variable] = {}
    rest = iter(blocks)
    with damage_named(path, "Octave"):
        for block in rest:
            _take(block, None, rest, found, path)
    return found


def _take(block: str, name: str | None, rest: Iterator[str], found: dict[str, Variable], path: Path) -> None:
    """Read one variable. The members of a struct or cell are the blocks that follow it."""
    own, _, block = block.partition("\n")
    name = name.replace("{}", own, 1) if name else own
    keys = dict(re.findall(r"^# (\w+): (.*)$", block, flags=re.MULTILINE))
    kind, body = keys["type"], re.sub(r"^#.*\n", "", block, flags=re.MULTILINE)
    words: list[Any] = body.replace("NA", "NaN").split()
    shape = [int(keys.get(key, 1)) for key in ("rows", "columns")]
    if "ndims" in keys:
        shape, words = list(map(int, words[: int(keys["ndims"])])), words[int(keys["ndims"]) :]
    if kind.endswith("struct"):
        for _ in range(int(keys["length"])):
            # An array of structs is saved as a cell for each field, and is named element by element.
            _take(next(rest), name + ("/{}" if "scalar" in kind else "/{n}/{}"), rest, found, path)
    elif kind == "cell":
        for number in range(1, int(np.prod(shape)) + 1):
            _take(
                next(rest),
                name.replace("{n}", str(number)) if "{n}" in name else f"{name}/{number}",
                rest,
                found,
                path,
            )
    elif kind.endswith("range"):
        found[name] = _range(list(map(float, words)), path)
    elif kind.endswith("string"):
        found[name] = held(np.array(body.strip("\n").split("\n")))
    elif _NUMBERS.fullmatch(kind) and words:
        found[name] = held(
            np.array(words, dtype=np.float64).reshape(shape, order="F" if "ndims" in keys else "C")
        )
    else:
        found[name] = _OTHER


def _range(numbers: list[float], path: Path) -> Variable:
    first, limit, step = numbers[:3]
    count = int((limit - first) / step * (1 + 1e-12)) + 1 if step else int(limit)
    check_values((count,), str(path))
    return held(first + step * np.arange(count, dtype=np.float64)[None])
