"""A result as the files of a folder: knowing which are its own, and replacing those and no others.

Each result keeps a hidden manifest of its files and their hashes. Release 0.1.0 kept none, and a copy may
lose it, so without one a file is known by its name together with a mark in its contents.
"""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from validation.errors import InputError
from validation.files.saving import Inputs, leftovers, refuse_inputs, require_writable
from validation.files.transaction import Transaction, claim, recover, transaction, writing_errors

Files = Mapping[str, bytes]
"""Contents by path within a folder."""

_LARGEST_BYTES = 2**30
_PICTURE_MARKS = {
    ".png": rb"(?s)\A\x89PNG.{20}\x08\x03.{791}pHYs\0\0(\x17\x12|\x1a\x25)",  # 256 colours, 150 or 170 dpi
    ".svg": rb"#1c2430",  # the colour of our ink
}


@dataclass(frozen=True)
class Kind:
    """The files that make up one kind of result."""

    name: str
    marks: Mapping[str, bytes]  # by name, a regular expression found in ours; the first file is the record
    pictures: tuple[str, ...] = ()  # patterns, less the suffix, of its PNG and SVG files

    @property
    def record(self) -> str:
        """The file that holds the result itself. It is the first to go and the last to arrive."""
        return next(iter(self.marks))

    @property
    def manifest(self) -> str:
        """The name of its list of files."""
        return f".{self.name}.manifest"

    @property
    def patterns(self) -> list[str]:
        """Every name that it can have."""
        return [*self.marks, *(stem + suffix for stem in self.pictures for suffix in _PICTURE_MARKS)]


def document_marks(stem: str, heading: str) -> dict[str, bytes]:
    """The marks of an HTML and a PDF report that always have a section under this heading."""
    return {
        f"{stem}.html": rf"(?s)--ink: #1c2430.*<h2>{heading}".encode(),
        f"{stem}.pdf": rf"(?s)/Creator \(radar-scorecard\).*/Title \({heading}".encode(),
    }


def json_mark(key: str) -> bytes:
    """The mark of a JSON file of ours that has this key."""
    return rf'(?s)\A(?=.*"format_version")(?=.*"{key}")'.encode()


@dataclass(frozen=True)
class Holding:
    """What a folder holds of one kind of result."""

    folder: Path
    kind: Kind
    own: Mapping[str, str]  # the hashes by name
    edited: tuple[str, ...]  # written by us, and changed since: now somebody's work
    subject: str | None  # whatever the writer gave to tell this result from others

    @classmethod
    def of(cls, folder: Path, kind: Kind) -> "Holding":
        """Look at the folder, which need not exist."""
        listed, subject = _manifest(folder / kind.manifest)
        paths = (path for pattern in kind.patterns for path in folder.glob(pattern))
        found = {path.relative_to(folder).as_posix(): _content(path) for path in paths}
        contents = {name: content for name, content in found.items() if content is not None}
        hashes = {name: sha256(content).hexdigest() for name, content in contents.items()}
        # An empty file is what a power cut leaves, and holds nobody's work.
        intact = {
            name for name in contents if name in listed and (hashes[name] == listed[name] or not found[name])
        }
        if not listed or (kind.record in contents and kind.record not in intact):
            intact, subject = intact | _marked(kind, contents), None
        edited = tuple(name for name in contents if name in listed and name not in intact)
        return cls(folder, kind, {name: hashes[name] for name in sorted(intact)}, edited, subject)

    def refuse_others(self, names: list[str]) -> None:
        """Stop if writing these files would replace one that is not ours."""
        for name in names:
            path = self.folder / name
            if not os.path.lexists(path) or self._owns(name):
                continue
            cause = f"is in the way, and is not part of an earlier {self.kind.name}"
            if name in self.edited:
                cause = "has been changed since it was written"
            raise InputError(f"{path}: {cause}. Nothing was replaced; move it, or choose another --out")

    def _owns(self, name: str) -> bool:
        """Some file systems ignore case."""
        path = self.folder / name
        alike = (own for own in self.own if own.casefold() == name.casefold())
        return path.exists() and any(path.samefile(self.folder / own) for own in alike)


def check_folder(folder: Path, kind: Kind, inputs: Inputs = ()) -> list[Path]:
    """Stop before any work if writing this kind of result would do harm. Return the paths at stake."""
    require_writable(folder)
    with writing_errors(folder), _alone_in(folder):
        recover(folder)
        holding = Holding.of(folder, kind)
    names = [name for name in kind.patterns if not re.search("[*/]", name)]  # the others depend on the result
    paths = [folder / name for name in (*names, *holding.own)]
    refuse_inputs(paths, inputs)
    holding.refuse_others([*names, *holding.edited])
    for below in {Path(name).parent for name in kind.patterns} - {Path()}:
        require_writable(folder / below)
    return paths


@contextmanager
def updating(folder: Path) -> Iterator[Transaction]:
    """A transaction in which to `put` results in `folder` or below it. Other writers wait for it."""
    with ExitStack() as turn, transaction(folder) as changes:
        turn.enter_context(_alone_in(folder))
        yield changes


def put(
    changes: Transaction,
    folder: Path,
    kind: Kind,
    files: Files,
    *,
    joining: bool = False,
    subject: str | None = None,
) -> None:
    """Have `files` replace the folder's result of this kind, or join it if they are of that same result.

    With no files the result is removed.
    """
    holding = Holding.of(folder, kind)
    holding.refuse_others(list(files))
    hashes = dict(holding.own if joining else {})
    hashes |= {name: sha256(content).hexdigest() for name, content in files.items()}
    manifest = json.dumps({"format_version": 1, "subject": subject, "sha256": hashes}, indent=1).encode()
    contents = {kind.manifest: manifest, **files} if hashes else {}
    stale = [name for name in holding.own if name not in hashes]
    for name in sorted({kind.manifest: None, **dict.fromkeys(stale), **files}, key=kind.record.__eq__):
        if name in contents:
            with writing_errors(folder / name):
                changes.stage(folder / name).write_bytes(contents[name])
        else:
            changes.move(None, folder / name)
    for path in {path for pattern in kind.patterns for path in leftovers(folder, pattern)}:
        changes.move(None, path)


def write_result(folder: Path, kind: Kind, files: Files) -> None:
    """Replace the folder's result of this kind."""
    with updating(folder) as changes:
        put(changes, folder, kind, files)


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Wait for other writers, where the system can lock a folder."""
    with ExitStack() as stack:
        with suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            claim(descriptor, wait=True)
        yield


def _manifest(path: Path) -> tuple[dict[str, str], str | None]:
    """The hashes and the subject. A damaged manifest is as good as none."""
    try:
        stored = json.loads(path.read_bytes())
        return dict(stored["sha256"]), stored["subject"]
    except (OSError, ValueError, TypeError, KeyError, RecursionError):
        return {}, None


def _content(path: Path) -> bytes | None:
    """None for what cannot be a file of ours."""
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= _LARGEST_BYTES:
            return path.read_bytes()
    return None


def _marked(kind: Kind, contents: Files) -> set[str]:
    """The files that bear our marks. A picture's is weak, and counts only beside a file of another type."""
    marked = {
        name
        for name, content in contents.items()
        if re.search(kind.marks.get(name) or _PICTURE_MARKS[Path(name).suffix.lower()], content)
    }
    # No picture of ours is named as another with more after it, but a user's copy of one is.
    stems = {name: name.rpartition(".")[0] for name in marked - kind.marks.keys()}
    copies = {name for name, own in stems.items() if own.startswith(tuple({*stems.values()} - {own}))}
    return marked - copies if marked & kind.marks.keys() else set()
