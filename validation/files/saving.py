"""The checks made before anything is written, and writing one file whole or not at all."""

import glob
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fnmatch import fnmatch
from pathlib import Path

from validation.errors import InputError
from validation.files.transaction import transaction, writing_errors

Inputs = Iterable[str | os.PathLike[str]]
"""What a job reads: files, folders of files, and patterns."""


def refuse_existing(path: Path, *, force: bool, inputs: Inputs = ()) -> None:
    """Stop before a data file is replaced unasked, if it is an input, or if it cannot be written."""
    with writing_errors(path):
        if path.is_dir():
            raise InputError(f"{path}: is a folder; give the name of a file")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a pipe or a device; give the name of a file")
        refuse_inputs([path], inputs)
        if os.path.lexists(path) and not force:
            raise InputError(f"{path}: already exists; add --force to replace it, or choose another name")
    require_writable(path.parent)


def refuse_inputs(paths: Sequence[Path], inputs: Inputs) -> None:
    """Stop if any of `paths` is an input under whatever name, or would be read as one the next time."""
    existing = {_identity(path): path for path in paths if path.exists()}
    for source in map(Path, map(os.path.expanduser, inputs)):
        files = [source]
        if not os.path.isfile(source):  # noqa: PTH113 - a pattern need not be a valid path
            pattern = Path(glob.escape(str(source.resolve())), "*") if source.is_dir() else source
            files = [Path(name) for name in glob.glob(str(pattern), recursive=True)]  # noqa: PTH207
            for path in paths:
                if _matches((path.parent.resolve() / path.name).parts, pattern.resolve().parts):
                    raise InputError(
                        f"{path}: would be written among the inputs, {source}, and then be read as one of "
                        "them; choose another --out"
                    )
        for file in filter(Path.exists, files):
            if _identity(file) in existing:
                path = existing[_identity(file)]
                alias = "" if path == file else f" ({file})"
                raise InputError(f"{path}: is an input{alias}, which is never replaced; choose another --out")


def _identity(path: Path) -> object:
    """The same for every link to one file. Some network disks do not number their files."""
    status = path.stat()
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()


def _matches(parts: Sequence[str], pattern: Sequence[str]) -> bool:
    """Whether `glob` would find a path that does not exist yet."""
    if not parts or not pattern:
        return not parts and not pattern
    if pattern[0] == "**":
        return any(_matches(parts[skip:], pattern[1:]) for skip in range(len(parts) + 1))
    return (parts[0] == pattern[0] or fnmatch(parts[0], pattern[0])) and _matches(parts[1:], pattern[1:])


def require_writable(folder: Path) -> None:
    """Stop before any work if files cannot be made in `folder`, which need not exist yet."""
    with writing_errors(folder):
        nearest = next(place for place in (folder, *folder.parents) if os.path.lexists(place))
        if not nearest.is_dir():
            raise InputError(f"{nearest}: is a file; --out takes a folder, or a place in one")
        tempfile.TemporaryFile(dir=nearest, prefix=".").close()


def require_space(path: Path, size_bytes: int) -> None:
    """Stop before a file is begun that the disk cannot hold."""
    folder = next(folder for folder in path.absolute().parents if folder.exists())
    free = shutil.disk_usage(folder).free
    if size_bytes > free:
        raise InputError(
            f"{path}: needs {size_text(size_bytes)} but the disk has {size_text(free)} free; "
            "make room, or choose another disk or fewer runs"
        )


def size_text(size_bytes: int) -> str:
    """A size for people to read, such as "2.4 GB"."""
    unit, scale = next(
        (pair for pair in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)) if size_bytes >= pair[1]), ("kB", 1e3)
    )
    return f"{size_bytes / scale:,.1f} {unit}"


def leftovers(folder: Path, pattern: str) -> list[Path]:
    """The unfinished copies that release 0.1.0, when killed, left of the files that match `pattern`."""
    name = Path(pattern)
    found = (folder / name.parent).glob(f".{name.stem}.*.partial{name.suffix}")
    return [path for path in found if re.search(r"\.\d+\.partial", path.name) and path.is_file()]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name beside `path`, and rename it to `path` if the block ends well."""
    with transaction(path.parent, path) as changes:
        yield changes.stage(path)
        for partial in leftovers(path.parent, glob.escape(path.name)):
            partial.unlink(missing_ok=True)
