"""Writing a file so that its final name never holds half of it."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from validation.errors import InputError


def refuse_existing(path: Path, *, force: bool) -> None:
    """Stop before a data file is replaced without being asked to."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give the name of a file")
    if path.exists() and not force:
        raise InputError(f"{path}: already exists; add --force to replace it, or choose another name")


def refuse_file(folder: Path) -> None:
    """Stop before any work if the folder for the results is a file."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; --out takes a folder")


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


@contextmanager
def writing_errors(path: Path) -> Iterator[None]:
    """Turn a failure to write into an InputError that names `path` and the cause."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(f"{path}: cannot be written: {cause}") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name beside `path`, and rename it to `path` if the block ends well."""
    partial = path.with_name(f".{path.stem[:60]}.{os.getpid()}.partial{path.suffix}")
    with writing_errors(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def staged(folder: Path, files: Mapping[str, bytes]) -> Iterator[None]:
    """Write `files` under temporary names, and rename them all if the block ends well.

    A full disk or Ctrl-C then cannot leave a new picture beside an old verdict.
    """
    with ExitStack() as stack:
        for name, content in files.items():
            stack.enter_context(replacing(folder / name)).write_bytes(content)
        yield
