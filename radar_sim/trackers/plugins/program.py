"""A tracker that is another program. docs/tracker-programs.md specifies the two files that it exchanges."""

import os
import shlex
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from math import isqrt
from pathlib import Path
from typing import Any

import numpy as np

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.protocol import ARRAYS, Track
from validation import InputError
from validation.arrays import Floats
from validation.files.text import sha256
from validation.files.transaction import writing_errors

PREFIX = "program:"
FORMAT_VERSION = 1

_PLACES = ("{input}", "{output}")
_LONGEST_HEADER = 4096
_LINES_QUOTED = 8


@dataclass(frozen=True)
class Program:
    """A command, which is run without a shell in the folder where it was given."""

    words: tuple[str, ...]
    folder: str
    use_range_rate: bool = True

    @classmethod
    def of(cls, command: str) -> "Program":
        """The program of a command line. Unless that places the two files, they are added at its end."""
        try:
            words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
        except ValueError as error:
            raise InputError(f"tracker {PREFIX}{command}: {str(error).lower()}") from None
        if not words:
            raise InputError(f"give a command after {PREFIX}, as in '{PREFIX}octave my_filter.m'")
        words[0] = str(Path(words[0]).expanduser()) if words[0].startswith("~") else words[0]
        if not shutil.which(words[0]):
            advice = (
                f"write ./{Path(words[0]).name} for a compiled program in this folder, and an interpreter "
                "before a script"
                if Path(words[0]).is_file()
                else "give its path, or put its folder on the PATH"
            )
            raise InputError(f"tracker {PREFIX}{command}: there is no program {words[0]!r} to run; {advice}")
        return cls((*words, *(place for place in _PLACES if place not in command)), str(Path.cwd()))

    @property
    def files(self) -> list[Path]:
        """The files that the command names."""
        return [path for word in self.words if os.path.isfile(path := Path(self.folder, word))]  # noqa: PTH113  # a long word is no error

    def describe(self) -> dict[str, object]:
        """The digests of those files, for provenance."""
        return {"files_sha256": {path.name: sha256(path) for path in self.files}}

    def track_runs(self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
        """Write the runs, wait for the program, and read its tracks."""
        with tempfile.TemporaryDirectory(prefix="radar-sim-") as folder:
            given, made, log = (Path(folder, name) for name in ("measurements.bin", "tracks.bin", "log.txt"))
            with writing_errors(given), given.open("wb") as file:
                file.write(f"{FORMAT_VERSION} {geometry.sensor} {' '.join(map(str, sigma.shape))}\n".encode())
                for values in (geometry.site_ecef_m, geometry.axes_ecef, time, measurement, sigma):
                    file.write(values.astype("<f8").tobytes())
            status = self._run(given, made, log)
            if status or not made.is_file():
                fate = f"was ended by signal {-status}" if status < 0 else f"ended with status {status}"
                lines = log.read_bytes()[-2000:].decode(errors="replace").strip().splitlines()
                quoted = (line for line in lines[-_LINES_QUOTED:] if line.expandtabs().isprintable())
                said = "".join(f"\n    {line}" for line in quoted)
                raise InputError(
                    f"the program {fate}{'' if status else ' but wrote no output file'}"
                    + (f". It said:{said}" if said else "")
                )
            return _track(_read(made, sigma.shape[:2]))

    def _run(self, given: Path, made: Path, log: Path) -> int:
        words = [word.replace(_PLACES[0], str(given)).replace(_PLACES[1], str(made)) for word in self.words]
        with log.open("wb") as said:
            try:
                return subprocess.call(
                    words, cwd=self.folder, stdin=subprocess.DEVNULL, stdout=said, stderr=said
                )
            except OSError as error:
                raise InputError(
                    f"the program cannot be started: {error.strerror}: {error.filename}"
                ) from None


def _read(path: Path, shape: tuple[int, ...]) -> dict[str, Floats]:
    """The output's fields (runs, times, width) by name."""
    with path.open("rb") as file:
        header, start = file.readline(_LONGEST_HEADER), file.tell()
    words = header.decode(errors="replace").split()
    names, widths = words[::2], [int(word) if word.isdecimal() else 0 for word in words[1::2]]
    if len(set(names)) != len(widths) or len(words) % 2 or not all(widths) or "state" not in names:
        raise InputError(
            "the output's first line must name each field once with its width, as in "
            f"'state 6 covariance 36', and not be {header[:60].decode(errors='replace').strip()!r}"
        )
    wanted, found = 8 * shape[0] * shape[1] * sum(widths), path.stat().st_size - start
    if found != wanted:
        raise InputError(
            f"the output has {found:,} bytes after its first line, but {shape[0]} runs of {shape[1]} times "
            f"and {sum(widths)} doubles take {wanted:,}; write a row of binary doubles for every time of "
            "every run, with NaN where there is no estimate"
        )
    rows = np.fromfile(path, "<f8", offset=start).reshape(*shape, -1)
    return dict(zip(names, np.split(rows, np.cumsum(widths)[:-1], axis=-1), strict=True))


def _track(fields: dict[str, Floats]) -> Track:
    """A run is given up where its state turns NaN for good."""
    if "lost_at" in fields:
        raise InputError("lost_at is not a field; to give a track up, write NaN for its state to the end")
    parts: dict[str, Any] = {}
    for name, values in fields.items():
        width = values.shape[-1]
        if name.endswith("covariance") and name in ARRAYS:
            if (side := isqrt(width)) ** 2 != width:
                raise InputError(f"{name} has the width {width}; write the whole square matrix")
            values = values.reshape(*values.shape[:2], side, side)
        elif name not in ARRAYS and width != 1:
            raise InputError(f"{name} has the width {width}; any field but {', '.join(ARRAYS)} must have 1")
        parts[name] = values
    extras = {name: parts.pop(name)[..., 0] for name in fields if name not in ARRAYS}
    held = ~np.isnan(parts["state"]).all(axis=-1)
    return Track(**parts, lost_at=(held * np.arange(1, held.shape[1] + 1)).max(axis=1), extras=extras)
