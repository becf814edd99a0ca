"""Results as JSON and arrays in one npz file, so that reading one back never runs code."""

import dataclasses
import json
import sys
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from radar_sim.jobs.shipping import OWN_PACKAGES
from validation.files.saving import replacing


def save_result(path: Path, result: object) -> None:
    """Write numbers, text, arrays, containers and this project's dataclasses, exactly."""
    arrays: dict[str, Any] = {}
    layout = json.dumps(_flatten(result, arrays)).encode()
    with replacing(path) as partial:
        np.savez(partial, layout=np.frombuffer(layout, np.uint8), **arrays)


def load_result(path: Path) -> Any:
    """What `save_result` wrote."""
    with np.load(path, allow_pickle=False) as arrays:
        return _rebuild(json.loads(arrays["layout"].tobytes()), arrays)


def _flatten(value: object, arrays: dict[str, Any]) -> list[Any]:
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        name = str(len(arrays))
        arrays[name] = value
        return ["array" if isinstance(value, np.ndarray) else "scalar", name]
    if value is None or type(value) in (bool, int, float, str):
        return ["plain", value]
    if isinstance(value, Path):
        return ["path", str(value)]
    if isinstance(value, datetime):
        return ["datetime", value.isoformat()]
    if isinstance(value, range):
        return ["range", [value.start, value.stop, value.step]]
    if isinstance(value, dict):
        return ["dict", [[_flatten(key, arrays), _flatten(item, arrays)] for key, item in value.items()]]
    kind = type(value)
    if isinstance(value, list | tuple) and kind in (list, tuple):
        return [kind.__name__, [_flatten(item, arrays) for item in value]]
    if dataclasses.is_dataclass(value) and kind.__module__.partition(".")[0] in OWN_PACKAGES:
        fields = {
            f.name: _flatten(getattr(value, f.name), arrays) for f in dataclasses.fields(value) if f.init
        }
        return ["dataclass", [kind.__module__, kind.__name__, fields]]
    raise TypeError(f"a piece's result cannot hold a {kind.__qualname__}")


def _rebuild(node: list[Any], arrays: Any) -> Any:
    match node:
        case ["plain", value]:
            return value
        case ["array", name]:
            return arrays[name]
        case ["scalar", name]:
            return arrays[name][()]
        case ["path", text]:
            return Path(text)
        case ["datetime", text]:
            return datetime.fromisoformat(text)
        case ["range", ends]:
            return range(*ends)
        case ["list", items]:
            return [_rebuild(item, arrays) for item in items]
        case ["tuple", items]:
            return tuple(_rebuild(item, arrays) for item in items)
        case ["dict", pairs]:
            return {_rebuild(key, arrays): _rebuild(item, arrays) for key, item in pairs}
        case ["dataclass", [module, name, fields]] if module.partition(".")[0] in OWN_PACKAGES:
            kind = getattr(sys.modules.get(module), name, None)
            if isinstance(kind, type) and dataclasses.is_dataclass(kind):
                return kind(**{field: _rebuild(item, arrays) for field, item in fields.items()})
    raise ValueError(f"unknown entry {node[0]!r}")
