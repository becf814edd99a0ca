"""An orbit from a list of states, whether they came as an OEM or a table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from radar_sim.orbits.ephemeris.interpolation import (
    DEFAULT_METHOD,
    Method,
    interpolate,
    interval_of,
    neighbours,
    turn_rad,
)
from radar_sim.orbits.frames import to_earth_fixed
from radar_sim.orbits.time_systems import (
    Readings,
    after,
    forecast_warnings,
    seconds_since,
    tai_of,
    utc_of,
    utc_text,
)
from validation import InputError
from validation.arrays import Flags, Floats, Integers

MAX_TURN_RAD = 0.4  # about a sixteenth of a revolution: 350 s in a low orbit
UNDATED = datetime(2000, 1, 1, tzinfo=UTC)  # stands for time zero of a table in plain seconds

_DOUBTFUL_M = 1.0  # between the advised interpolation and the default one
_LEAST_RADIUS_M = 6_340e3
_OVERHANG_S = 0.05  # light time can carry a pass's first or last sample just past a table cut to fit it


@dataclass(frozen=True)
class Arc:
    """States that may be interpolated between. An OEM starts a new one at a manoeuvre."""

    source: str
    frame: str
    origin: np.datetime64  # TAI
    time_s: Floats  # since the origin, increasing
    states: Floats  # (times, 6), m and m/s
    lines: Integers
    usable_s: tuple[float, float]
    method: Method = DEFAULT_METHOD

    @classmethod
    def of(cls, source: str, frame: str, tai: Readings, states: Floats, lines: Integers) -> "Arc":
        """Sort states, drop repeated ones, and refuse what cannot be an orbit about the Earth."""
        order = np.argsort(tai, kind="stable")
        tai, states, lines = tai[order], states[order], lines[order]
        repeated = np.append(False, tai[1:] == tai[:-1])
        for row in np.flatnonzero(repeated):
            if (states[row] != states[row - 1]).any():
                raise InputError(
                    f"{source}, lines {lines[row - 1]} and {lines[row]}: two states for one time"
                )
        radius_m = np.linalg.norm(states[:, :3], axis=1)
        if radius_m[row := radius_m.argmin()] < _LEAST_RADIUS_M:
            raise InputError(
                f"{source}, line {lines[row]}: the position is inside the Earth, "
                f"{radius_m[row] / 1e3:.6g} km from its centre: the orbit has decayed, or the units or the "
                "origin are wrong"
            )
        time_s = seconds_since(tai[~repeated], tai[0])
        return cls(source, frame, tai[0], time_s, states[~repeated], lines[~repeated], (0.0, time_s[-1]))

    def states_at(self, time_s: Floats) -> Floats:
        """States in the arc's own frame."""
        if len(self.time_s) < 4:
            raise self._too_sparse(0)
        interval = interval_of(self.time_s, time_s)
        if (sparse := self._sparse(interval)).any():
            raise self._too_sparse(interval[sparse.argmax()])
        self._check_velocities(np.unique(interval))
        used = neighbours(self.time_s, interval, self.method.count)
        return interpolate(self.time_s, self.states, used, time_s, hermite=self.method.hermite)

    def allows(self, method: Method) -> bool:
        """Whether there are enough states for a method, wherever there are enough for the default one."""
        interval = np.arange(len(self.time_s) - 1)
        return bool((self._sparse(interval) | ~self._too_few(interval, method.count)).all())

    def warnings(self, time_s: Floats) -> list[str]:
        """Whether the advised interpolation is doubtful then, or the Earth's rotation a forecast."""
        found = [] if self.frame == "ITRF" else forecast_warnings(after(self.origin, time_s))
        if self.method != DEFAULT_METHOD:
            gap = self.states_at(time_s) - replace(self, method=DEFAULT_METHOD).states_at(time_s)
            if (gap_m := np.linalg.norm(gap[:, :3], axis=1).max()) > _DOUBTFUL_M:
                found.append(
                    f"{self.source} advises {self.method}, which is used, but lies up to {gap_m:,.1f} m from "
                    f"{DEFAULT_METHOD}. Give closer states, or remove INTERPOLATION to get the latter."
                )
        return found

    def dense_spans_s(self) -> list[tuple[float, float]]:
        """The usable stretches in which the states are close enough together."""
        dense = ~self._sparse(np.arange(len(self.time_s) - 1))
        edges = self.time_s[np.flatnonzero(np.diff(dense, prepend=False, append=False))].reshape(-1, 2)
        return [(float(a), float(b)) for a, b in edges.clip(*self.usable_s) if a < b]

    def _sparse(self, interval: Integers) -> Flags:
        too_far = turn_rad(self.time_s, self.states, interval) > MAX_TURN_RAD
        return np.asarray(self._too_few(interval, DEFAULT_METHOD.count) | too_far)

    def _too_few(self, interval: Integers, count: int) -> Flags:
        return np.asarray((neighbours(self.time_s, interval, count) >= len(self.time_s)).any(axis=1))

    def _too_sparse(self, row: int) -> InputError:
        start = f"{self.source}, line {self.lines[row]}: the states are too sparse to interpolate"
        if (
            len(self.time_s) > 1
            and (turn := turn_rad(self.time_s, self.states, np.array([row]))[0]) > MAX_TURN_RAD
        ):
            step_s = self.time_s[row + 1] - self.time_s[row]
            return InputError(
                f"{start}: the next is {step_s:.0f} s later, and this orbit needs one at least every "
                f"{step_s * MAX_TURN_RAD / turn:.0f} s"
            )
        return InputError(f"{start}: at least 4 are needed, about evenly spaced")

    def _check_velocities(self, interval: Integers) -> None:
        """Velocities in another unit or frame than the positions would bend the path between the states."""
        first, second = self.states[interval], self.states[interval + 1]
        step_s = self.time_s[interval + 1] - self.time_s[interval]
        moved = second[:, :3] - first[:, :3]
        miss_m = np.linalg.norm(moved - step_s[:, None] * (first[:, 3:] + second[:, 3:]) / 2, axis=1)
        turn = turn_rad(self.time_s, self.states, interval)
        # Three times what the trapezium rule misses on a circle, and an allowance for rounding and thrust.
        allowed_m = np.linalg.norm(first[:, :3], axis=1) * turn * (turn**2 / 4 + 0.003) + 20
        if (wrong := miss_m > allowed_m).any():
            row = wrong.argmax()
            raise InputError(
                f"{self.source}, line {self.lines[interval[row]]}: the velocities miss the next position by "
                f"{miss_m[row] / 1e3:.3g} km; check that both are in the same frame and the stated units"
            )


@dataclass(frozen=True)
class TabulatedOrbit:
    """One object's arcs. Where they overlap the later one holds; nothing is extrapolated."""

    source: str
    name: str
    arcs: tuple[Arc, ...]
    dated: bool = True
    notes: tuple[str, ...] = ()  # what was left out or assumed in reading

    @property
    def start(self) -> datetime:
        """The first usable moment."""
        return utc_of(self._limits()[0])

    def states_ecef(self, epoch: datetime | None, time_s: Floats) -> Floats:
        """Earth-fixed positions and velocities (times, 6), in m and m/s."""
        epoch = self._epoch(epoch)
        time_s = np.atleast_1d(np.asarray(time_s, dtype=np.float64))
        states = np.full((len(time_s), 6), np.nan)
        for arc, rows, arc_s in self._serving(epoch, time_s):
            states[rows] = to_earth_fixed(arc.states_at(arc_s), arc.frame, epoch, time_s[rows])
        if (missing := np.isnan(states[:, 0])).any():
            raise self._not_covered(tai_of(epoch, time_s[missing])[0])
        return states

    def known_spans(self, epoch: datetime, duration_s: float) -> list[tuple[float, float]]:
        """The stretches after `epoch` that can be interpolated; arcs that touch count as one."""
        spans: list[tuple[float, float]] = []
        pieces = [
            np.clip(seconds_since(arc.origin, tai_of(self._epoch(epoch))) + span, 0, duration_s).tolist()
            for arc in self.arcs
            for span in arc.dense_spans_s()
        ]
        for first_s, last_s in sorted(pieces):
            if spans and first_s <= spans[-1][1] + _OVERHANG_S:
                spans[-1] = (spans[-1][0], max(last_s, spans[-1][1]))
            elif first_s < last_s:
                spans.append((first_s, last_s))
        if not spans:
            self.states_ecef(epoch, np.array([0.0, min(1.0, duration_s)]))  # says why, if they are sparse
            raise self._not_covered(tai_of(epoch, duration_s)[0])
        return spans

    def warnings(self, epoch: datetime | None, time_s: Floats) -> list[str]:
        """What was assumed, and reasons to doubt the arcs that serve those times."""
        epoch = self._epoch(epoch)
        found = [text for arc, _, arc_s in self._serving(epoch, time_s) for text in arc.warnings(arc_s)]
        arcs_s = (seconds_since(tai_of(epoch), arc.origin) + time_s for arc in self.arcs)
        within = [
            (arc.usable_s[0] < t) & (t < arc.usable_s[1]) for arc, t in zip(self.arcs, arcs_s, strict=True)
        ]
        if (np.sum(within, axis=0) > 1).any():
            found.append(f"Segments of {self.source} overlap during the pass; the last in the file is used.")
        return list(dict.fromkeys([*self.notes, *found]))

    def _serving(self, epoch: datetime, time_s: Floats) -> Iterator[tuple[Arc, Flags, Floats]]:
        """Each arc that is needed, which of the times it serves, and those times since its origin."""
        waiting = np.ones(len(time_s), dtype=bool)
        for overhang_s in (0.0, _OVERHANG_S):
            for arc in reversed(self.arcs):
                arc_s = seconds_since(tai_of(epoch), arc.origin) + time_s
                if (rows := waiting & (np.abs(arc_s - arc_s.clip(*arc.usable_s)) <= overhang_s)).any():
                    waiting &= ~rows
                    yield arc, rows, arc_s[rows]

    def _epoch(self, epoch: datetime | None) -> datetime:
        if epoch is None and self.dated:
            raise InputError(f"{self.source}: has dates, but the pass gives its times in seconds")
        if epoch is not None and not self.dated and abs(seconds_since(tai_of(epoch), tai_of(UNDATED))) > 3e7:
            raise InputError(
                f"{self.source}: gives its times in seconds, but the pass has dates; give it dates"
            )
        return epoch or UNDATED

    def _limits(self) -> tuple[np.datetime64, np.datetime64]:
        ends = np.concatenate([after(arc.origin, np.array(arc.usable_s)) for arc in self.arcs])
        return ends.min(), ends.max()

    def _not_covered(self, tai: np.datetime64) -> InputError:
        def shown(moment: np.datetime64) -> str:
            return utc_text(moment) if self.dated else f"{seconds_since(moment, tai_of(UNDATED))[0]:g} s"

        first, last = self._limits()
        gap = ", with a gap there" if first < tai < last else ""
        return InputError(
            f"{self.source}: has no state for {shown(tai)}; it covers {shown(first)} to {shown(last)}{gap}"
        )
