"""Spikes, steps and tones in an observation, told apart from its noise.

Correlated noise, a drift and a change of gain all have stretches that stand off. So a shape is taken only if
it accounts for the curve much better than first-order noise about a smooth course does, by Schwarz's
criterion, and if no run has one as large. The ways in which all runs differ are fitted along with it.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.optimize import minimize_scalar

from validation.acceptance.departures import Departures
from validation.acceptance.shift import RUNS_FOR_RANKS
from validation.arrays import Floats, Integers
from validation.diagnosis.measuring.estimates import BEYOND_DOUBT, Estimate, difference
from validation.diagnosis.measuring.readings import NEIGHBOURS
from validation.series.times import sampling_step

FEWEST_SAMPLES = 8
FEWEST_CYCLES = 4
MOST_SHAPES = 2
MOST_RUNS = 100
MOST_PATTERNS = 8
STANDING_OUT = 5  # times the usual size of a pattern
MOST_DEGREE = 16  # of the smooth course
KEPT = (-0.9, -0.6, -0.3, 0.0, 0.2, 0.4, 0.6, 0.75, 0.85, 0.92, 0.97, 0.995)  # of the noise, at each step
SEARCHED = 6.0  # with the log of the choices, the log likelihood that the best of all shapes gains by chance
ALIKE = 0.03  # of the record, or of a period
PRECISION = 1e-11  # of a sum of squares


@dataclass(frozen=True)
class Shape:
    """A stretch that is higher by `size` than the rest, or a tone with that amplitude."""

    columns: Floats  # (1 or 2, times)
    window: tuple[int, int] | None = None  # the stretch's first and last sample
    period: float | None = None
    size: Estimate | None = None

    def is_like(self, other: "Shape", samples: int) -> bool:
        """Whether the two have about the same edges or period, in a record of this many samples."""
        if self.window and other.window:
            return bool(np.abs(np.subtract(self.window, other.window)).max() <= ALIKE * samples)
        return bool(self.period and other.period and abs(self.period / other.period - 1) <= ALIKE)


def shapes_in(observed: Floats, runs: Departures, time: Floats) -> list[tuple[Shape, Floats]]:
    """The shapes in one observed curve, each with its part of the curve."""
    at = np.flatnonzero(~np.isnan(observed - runs.course))
    gap = (observed - runs.course)[at]
    if at.size < FEWEST_SAMPLES or not np.ptp(gap) > PRECISION * np.abs(observed[at]).max():
        return []
    unit = np.ptp(gap)
    fit = _Fit.of(gap / unit, runs.rest[runs.tame][:MOST_RUNS, at] / unit, time[at])
    found: list[Shape] = []
    while len(found) < at.size // FEWEST_SAMPLES and (shape := fit.next_shape(found)):
        found.append(shape)
        if len(found) > MOST_SHAPES:  # so many are the noise itself, as with heavy tails
            return []
    shapes = []
    for index, shape in enumerate(found):
        size, fitted, _ = fit.measured([*found[:index], *found[index + 1 :], shape])
        part = np.zeros(observed.size)
        part[at] = unit * fitted
        window = shape.window and (int(at[shape.window[0]]), int(at[shape.window[1]]))
        shapes.append((replace(shape, window=window, size=size.through(lambda x: unit * x)), part))
    return shapes


def _each_against_the_rest(runs: Floats, count: int) -> Floats:
    """What the course and `count` patterns of the other runs leave of each. Its own would fit it too well."""
    gram, mixes = runs @ runs.T, []
    for run, own in enumerate(np.eye(len(runs))):
        others = np.delete(np.eye(len(runs)), run, axis=0)
        centre = others.mean(axis=0)
        powers, vectors = np.linalg.eigh((others - centre) @ gram @ (others - centre).T)
        patterns = vectors.T[::-1][:count] @ (others - centre)
        amounts = patterns @ gram @ (own - centre) / np.maximum(powers[::-1][:count], PRECISION * gram.max())
        mixes.append(own - centre - amounts @ patterns)
    return np.asarray(np.array(mixes) @ runs)


@dataclass(frozen=True)
class _Fit:
    gap: Floats  # the observation less the runs' course
    runs: Floats  # likewise, and less the patterns
    time: Floats
    patterns: Floats  # a level, and the shapes in which the runs differ most
    scale: Floats  # of the noise at each time
    smooth: Floats  # polynomials of rising degree

    @classmethod
    def of(cls, gap: Floats, runs: Floats, time: Floats) -> "_Fit":
        amounts, sizes, patterns = np.linalg.svd(runs, full_matrices=False)
        stand_out = sizes > max(STANDING_OUT * np.median(sizes), 1e-9 * np.abs(gap).max())
        count = min(int(stand_out.sum()), MOST_PATTERNS, gap.size // FEWEST_SAMPLES)
        if 2 < len(runs) < RUNS_FOR_RANKS:
            noise = _each_against_the_rest(runs, count)
        else:
            noise = runs - (amounts[:, :count] * sizes[:count]) @ patterns[:count]
        variance = uniform_filter1d((noise**2).mean(axis=0), -(-2 * MOST_RUNS // len(runs)))
        # An observation may have noise where the runs have none.
        own, theirs = (2.2 * np.median(np.diff(one, 2) ** 2) / 6 for one in (gap, runs))
        scale = np.sqrt(variance + max(own - theirs, variance.mean() / 100, PRECISION * gap.var()))
        places = np.linspace(-1, 1, gap.size)
        smooth: Floats = np.asarray(
            np.polynomial.legendre.legvander(places, min(MOST_DEGREE, gap.size // FEWEST_SAMPLES)).T[1:]
        )
        return cls(gap, noise, time, np.vstack([np.ones(gap.size), patterns[:count]]), scale, smooth)

    def next_shape(self, found: list[Shape]) -> Shape | None:
        """The shape that improves the account most, if beyond chance and the runs have none like it."""
        cost, kept, _ = self._account(found)
        options = [
            shape
            for one in {0.0, max(kept, 0.0)}
            for search in (self._stretch, self._tone)
            if (shape := search(found, one))
        ]
        costs = [self._account([*found, one])[0] for one in options]
        best = options[int(np.argmin(costs))]
        # In slow noise any two jumps make a stretch, so chance has the square of the samples to choose from.
        choices = self.gap.size ** (1 + max(kept, 0) * bool(best.window))
        if cost - min(costs) < np.log(choices) + SEARCHED:
            return None
        return best if self.measured([*found, best])[2] else None

    def measured(self, shapes: list[Shape]) -> tuple[Estimate, Floats, bool]:
        """The last shape's size, its part of the curve, and whether it stands out from noise and runs."""
        shape, (_, kept, degree) = shapes[-1], self._account(shapes)
        columns = self._white(np.vstack([self.smooth[:degree], self._columns(shapes)]), kept)
        norms = np.linalg.norm(columns, axis=1, keepdims=True)
        weights = np.linalg.pinv((columns / norms).T, rcond=1e-8) / norms
        curves = self._white(np.vstack([self.gap - self.gap.mean(), self.runs]), kept)
        left = curves[0] - weights @ curves[0] @ columns
        weights = weights[-len(shape.columns) :]
        amounts = curves @ weights.T
        along = np.ones(1) if shape.window else amounts[0] / np.linalg.norm(amounts[0])
        size, by_runs = float(amounts[0] @ along), difference(amounts @ along)
        error = np.linalg.norm(along @ weights) * np.sqrt((left**2).sum() / max(left.size - len(columns), 1))
        below, above = np.fmax([by_runs.value - by_runs.low, by_runs.high - by_runs.value], 2 * error)
        if shape.window:
            first, last = shape.window
            around = left[max(first - NEIGHBOURS, 0) : last + NEIGHBOURS + 1]
            error = max(error, np.linalg.norm(weights) * np.sqrt((around**2).mean()))
            # The same weights, moved to every other place.
            spectra = np.fft.rfft(curves[1:], 2 * left.size) * np.fft.rfft(weights, 2 * left.size).conj()
            rivals = np.abs(np.fft.irfft(spectra)).max()
            # Slow noise lets a jump pass for a step that does not last, so the plain means must agree.
            plain = np.linalg.pinv(self._columns(shapes).T)[-1]
            doubt = max(abs(size) / 2, np.abs(self.runs @ plain).max())
            rivals = rivals if abs(self.gap @ plain - size) < doubt else np.inf
        else:
            rivals = np.linalg.norm(amounts[1:], axis=1).max()
        stands_out = abs(size) > max(rivals, BEYOND_DOUBT * error, below, above)
        return Estimate(size, size - below, size + above), amounts[0] @ shape.columns, bool(stands_out)

    def _columns(self, shapes: list[Shape]) -> Floats:
        return np.vstack([self.patterns, *(shape.columns for shape in shapes)])

    def _white(self, curves: Floats, kept: float) -> Floats:
        scaled = curves / self.scale
        return np.hstack([scaled[:, :1] * np.sqrt(1 - kept**2), scaled[:, 1:] - kept * scaled[:, :-1]])

    def _account(self, shapes: list[Shape]) -> tuple[float, float, int]:
        """The least cost with these shapes, in log likelihood, and the memory and degree that give it."""
        columns, count = self._columns(shapes), self.gap.size
        rows = np.vstack([columns, self.smooth, self.gap - self.gap.mean()]) / self.scale
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        whole, lagged, inner = rows @ rows.T, rows[:, 1:] @ rows[:, :-1].T, rows[:, 1:-1] @ rows[:, 1:-1].T
        kept = np.array(KEPT)[:, None, None]
        factors = np.linalg.cholesky(
            whole - kept * (lagged + lagged.T) + kept**2 * inner + PRECISION * np.eye(len(rows))
        )
        squares = np.cumsum(factors[:, -1, : len(columns) - 1 : -1] ** 2, axis=1)[:, ::-1]  # by degree
        terms = len(columns) + np.arange(len(self.smooth) + 1)
        costs = (count * np.log(squares) + terms * np.log(count) - np.log(1 - kept[:, 0] ** 2)) / 2
        memory, degree = np.unravel_index(costs.argmin(), costs.shape)
        return float(costs.min()), KEPT[memory], int(degree)

    def _beside(self, found: list[Shape], curves: Floats, kept: float) -> Floats:
        """Curves made white, and less all that is fitted already."""
        basis = np.linalg.qr(self._white(self._columns(found), kept).T).Q
        white = self._white(curves, kept)
        return np.asarray(white - white @ basis @ basis.T)

    def _stretch(self, found: list[Shape], kept: float) -> Shape:
        """The likeliest stretch: among even edges and the largest jumps, then ever nearer to the best."""
        count, left = self.gap.size, self._beside(found, self.gap[None], kept)[0]
        jumps, spacing = np.argsort(-np.abs(left))[:4], -(-count // 32)
        edges: Integers = np.concatenate([np.arange(0, count, spacing), jumps, jumps + 1])
        while True:
            edges = np.union1d(np.clip(edges, 0, count), [0, count])
            steps = self._beside(found, (np.arange(count) < edges[:, None]).astype(float), kept)
            gram, sums = steps @ steps.T, steps @ left
            norms = gram.diagonal() + gram.diagonal()[:, None] - 2 * gram
            gains = (sums - sums[:, None]) ** 2 / np.maximum(norms, 1e-9 * gram.max())
            gains[np.tril_indices(edges.size)] = -np.inf
            gains[1:, :-1] -= 2 * np.log(count) * (left @ left - gains.max()) / count  # for a second edge
            best = edges[list(np.unravel_index(gains.argmax(), gains.shape))]
            if spacing == 1:
                break
            spacing = -(-spacing // 8)
            edges = (best[:, None] + spacing * np.arange(-8, 9)).ravel()
        start, stop = best
        inside = (np.arange(count) >= start) & (np.arange(count) < stop)
        # Of the two sides of a step, the one further from the runs is the fault.
        if (start == 0) != (stop == count) and abs(self.gap[inside].mean()) < abs(self.gap[~inside].mean()):
            start, stop, inside = (stop, count, ~inside) if start == 0 else (0, start, ~inside)
        return Shape(inside[None] * 1.0, window=(int(start), int(stop) - 1))

    def _tone(self, found: list[Shape], kept: float) -> Shape | None:
        """The likeliest tone, from a spectrum in which the gaps keep their places."""
        time, left = self.time - self.time[0], self._beside(found, self.gap[None], 0.0)[0]
        step = max(sampling_step(time), time[-1] / (8 * time.size))
        places = np.round(time / step).astype(int)
        length = 4 * (places[-1] + 1)
        powers = np.abs(np.fft.rfft(np.bincount(places, left), length)) ** 2
        # Over the spectrum of the noise, or slow noise would hide a fast tone.
        powers *= np.abs(1 - kept * np.exp(2j * np.pi * np.arange(powers.size) / length)) ** 2
        peak = int(powers[:-2].argmax())
        # A peak beside a tone that was found only says that its amplitude or its period varies.
        known = [0.0, *(length * step / shape.period for shape in found if shape.period)]
        if min(abs(peak - place) for place in known) < 4 * FEWEST_CYCLES:
            return None

        def waves(place: float) -> Floats:
            phase = 2 * np.pi * place * time / (length * step)
            return np.array([np.cos(phase), np.sin(phase)])

        def misfit(place: float) -> float:
            columns = (waves(place) / self.scale).T
            return float(((left - columns @ np.linalg.lstsq(columns, left)[0]) ** 2).sum())

        best = minimize_scalar(misfit, bounds=(peak - 1, peak + 1), method="bounded").x
        return Shape(waves(best), period=float(length * step / best))
