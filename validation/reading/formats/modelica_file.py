"""The result files of Dymola and OpenModelica: MATLAB v4 matrices in which each row is a named signal."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from validation.files.limits import check_count
from validation.reading.variables.variable import Index, Variable

_UNIT = re.compile(r"\[([^\[\]|:]+)(?:\|[^\[\]]*)?\]$")


def is_result(contents: Mapping[str, Any]) -> bool:
    """Whether a MATLAB file's arrays are those of a result file."""
    return {"Aclass", "name", "dataInfo", "data_2"} <= contents.keys()


def signals(contents: Mapping[str, Any], path: Path) -> dict[str, Variable]:
    """The signals by name. The file's text must have been loaded as single characters."""
    turned = "binTrans" in _lines(contents["Aclass"])

    def matrix(name: str) -> Any:
        return contents[name].T if turned else contents[name]

    def signal(block: int, column: int, description: str) -> Variable:
        # Block 1 holds the parameters. A column counts from 1, and its sign is the value's.
        values = matrix("data_1")[:1] if block == 1 else matrix("data_2")

        def take(index: Index) -> Any:
            return np.sign(column) * values[:, abs(column) - 1]

        unit = _UNIT.search(description)
        return Variable(values.shape[:1], take, unit=unit[1] if unit else None)

    names = _lines(matrix("name"))
    check_count(len(names), "variables", str(path))
    descriptions = _lines(matrix("description")) if "description" in contents else []
    return {
        name: signal(int(block), int(column), descriptions[row] if row < len(descriptions) else "")
        for row, (name, (block, column, *_)) in enumerate(zip(names, matrix("dataInfo"), strict=True))
    }


def _lines(letters: Any) -> list[str]:
    return ["".join(row).strip("\0 ") for row in letters]
