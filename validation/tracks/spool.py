"""Metrics too large for memory, kept in a temporary file that vanishes with them."""

import tempfile
import threading
import weakref
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.files.saving import require_space
from validation.files.transaction import writing_errors
from validation.series.series import LazyMetrics


class Spool:
    """Takes the metrics a few runs at a time, and gives them back a whole metric at a time."""

    def __init__(self, names: Iterable[str], n_runs: int, n_times: int) -> None:
        self._shape = (n_runs, n_times)
        self._starts = {name: 8 * n_runs * n_times * index for index, name in enumerate(names)}
        self._label = Path(tempfile.gettempdir(), "(temporary file)")
        try:
            require_space(self._label, 8 * n_runs * n_times * len(self._starts))
        except InputError as error:
            raise InputError(f"{error} (TMPDIR chooses the folder)") from None
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as this object
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def write(self, first_run: int, piece: Mapping[str, Floats]) -> None:
        """Store each metric's values for the runs from `first_run` on."""
        with writing_errors(self._label):
            for name, start in self._starts.items():
                self._file.seek(start + 8 * self._shape[1] * first_run)
                self._file.write(piece[name].data)
            self._file.flush()

    def metrics(self) -> LazyMetrics:
        """The stored metrics, read at each look-up."""
        return LazyMetrics(self._starts, self._read)

    def _read(self, name: str) -> Floats:
        values = np.empty(self._shape)
        with self._lock:
            self._file.seek(self._starts[name])
            self._file.readinto(values.data)
        return values
