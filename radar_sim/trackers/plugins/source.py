"""A tracker class in a user's file, carried as source so that it runs on workers that lack the file."""

import ast
import codecs
import importlib.util
import sys
import threading
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from hashlib import sha256
from pathlib import Path
from types import ModuleType

from radar_sim.trackers.plugins.faults import blaming
from validation import InputError

_LOADING = threading.RLock()  # a Dask worker runs several pieces at once, in threads


@dataclass(frozen=True)
class SourceClass:
    """A class by name, with the path and bytes of each file that it needs; its own file is the last."""

    files: tuple[tuple[str, bytes], ...]
    name: str

    @classmethod
    def read(cls, path: Path, name: str) -> "SourceClass":
        """Read `path` and the modules beside it that it imports. Nothing is run yet."""
        if not path.is_file():
            raise InputError(f"{path}: no such file; give a tracker as NAME or path/to/file.py:Class")
        with blaming("the tracker cannot be loaded"):
            return cls(tuple(_with_neighbours(path.resolve(), set())), name)

    @property
    def sha256(self) -> str:
        """A digest of the code, for provenance."""
        return sha256(b"".join(code for _, code in self.files)).hexdigest()

    def load(self) -> type:
        """The class. Its files are run once in each process."""
        with _LOADING:
            module = _run(self)
        found = getattr(module, self.name, None)
        if isinstance(found, type):
            return found
        trackers = [
            name
            for name, item in vars(module).items()
            if isinstance(item, type) and {"track", "track_runs"} & {*dir(item)}
        ]
        by_lower = {name.lower(): name for name in trackers}
        nearest = get_close_matches(self.name.lower(), by_lower, n=1, cutoff=0)
        advice = (
            f"did you mean {by_lower[nearest[0]]}?"
            if nearest
            else "it has no class with a `track` or `track_runs` method"
        )
        raise InputError(f"{self.files[-1][0]}: there is no class {self.name!r}; {advice}")


def _with_neighbours(path: Path, seen: set[Path]) -> list[tuple[str, bytes]]:
    """The file, after every module in its folder that it imports."""
    seen.add(path)
    code = path.read_bytes()
    if code.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # as Windows PowerShell saves
        code = code.decode("utf-16").encode()
    files = []
    for name in _imported_names(code, path):
        neighbour = path.with_name(f"{name}.py")
        if neighbour not in seen and neighbour.is_file() and not _is_taken(name, neighbour):
            files += _with_neighbours(neighbour, seen)
    return [*files, (str(path), code)]


def _imported_names(code: bytes, path: Path) -> list[str]:
    names = []
    for node in ast.walk(compile(code, path, "exec", ast.PyCF_ONLY_AST)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.append(node.module)
    return [name for name in names if name.isidentifier()]


def _is_taken(name: str, path: Path) -> bool:
    """Whether `name` is an installed module, which a file of the same name must not displace."""
    if name in sys.modules and sys.modules[name].__spec__ is None:
        return False  # one that `_run` made
    spec = importlib.util.find_spec(name)
    return spec is not None and spec.origin != str(path)


@cache
def _run(source: SourceClass) -> ModuleType:
    *neighbours, (path, code) = source.files
    folder = str(Path(path).parent)
    if folder not in sys.path:
        sys.path.append(folder)  # for packages beside the file, which are not carried
    with blaming("the tracker cannot be loaded"):
        for neighbour, neighbour_code in neighbours:
            _run_module(Path(neighbour).stem, neighbour, neighbour_code)
        return _run_module(f"tracker_{source.sha256[:16]}", path, code)


def _run_module(name: str, path: str, code: bytes) -> ModuleType:
    module = ModuleType(name)
    module.__file__ = path
    sys.modules[name] = module  # dataclasses look their module up while it runs
    exec(compile(code, path, "exec"), vars(module))
    return module
