"""Test events, from arrays or scorecards, reduced to the ranks that a campaign pools."""

import os
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from validation.arrays import Flags, Floats, Integers
from validation.campaigns import probabilities
from validation.campaigns.result import Basis
from validation.errors import InputError
from validation.reading.in_memory import as_floats, as_runs
from validation.scorecard.parts import MeanRank
from validation.scorecard.result import Scorecard
from validation.wording import counted, listing

DEPENDENT = "The verdict holds only for independent events."
SCORE_TOGETHER = (
    " Pooled like this, a correct model is rejected several times as often as alpha. If they are runs of one "
    "scenario, score them together instead, which is exact: give `score` their folder, or --observed-run all."
)


@dataclass(frozen=True)
class Batch:
    """Each event's observed value and where it lies among the event's runs. Arrays are (events,)."""

    basis: Basis
    names: tuple[str, ...]
    observed: Floats
    below: Integers
    tied: Integers
    n_runs: Integers
    interpolated: Floats | None = None
    metric: str | None = None
    warnings: tuple[str, ...] = ()
    sources: Mapping[str, Any] = field(default_factory=dict)  # provenance
    values: tuple[Floats, Floats] | None = None  # the runs and the observed values, where events are such
    unit: str | None = None
    cards: Mapping[str, Scorecard] = field(default_factory=dict)  # where events are scorecards

    def without(self, unwanted: Flags, reason: str) -> "Batch":
        """The batch less some events, with a warning that names them."""
        if not unwanted.any():
            return self
        names, keep = np.array(self.names, dtype=object), ~unwanted
        return replace(
            self,
            names=tuple(names[keep]),
            observed=self.observed[keep],
            below=self.below[keep],
            tied=self.tied[keep],
            n_runs=self.n_runs[keep],
            interpolated=None if self.interpolated is None else self.interpolated[keep],
            warnings=(*self.warnings, left_out(list(names[unwanted]), reason)),
        )


def left_out(names: Sequence[str], reason: str) -> str:
    """The warning for events that are not pooled."""
    return f"Left out {counted(len(names), 'event')} {reason}: {listing(names)}."


def of_values(simulated: Any, observed: Any, names: Sequence[str] | None = None) -> Batch:
    """Events from runs (events, runs) and observed values (events,), matched by label if both have labels."""
    if hasattr(simulated, "dims") and hasattr(observed, "dims") and set(observed.dims) < set(simulated.dims):
        simulated = simulated.transpose(*observed.dims, ...)
    (runs, run_labels), (values, labels) = _unlabelled(simulated), _unlabelled(observed)
    if np.ndim(runs[:1] if isinstance(runs, list | tuple) else runs) != 2:
        raise InputError("simulated must be (events, runs): give a row of runs for each event")
    runs, values = as_runs(runs, "simulated"), np.atleast_1d(as_floats(values, "observed").squeeze())
    if run_labels and labels and values.ndim == 1 and names is None:
        return of_labelled_values(runs, run_labels, values, labels)
    if run_labels and labels and run_labels != labels:
        raise InputError("the events are already labelled, differently on the two sides; leave out names")
    if values.shape != runs.shape[:1]:
        hint = ": transpose simulated" if values.shape == runs.shape[1:] else ""
        raise InputError(
            f"simulated has shape {runs.shape} and observed {values.shape}; they must be (events, runs) "
            f"and (events,){hint}"
        )
    numbers = [str(number + 1) for number in range(len(values))]
    return _ranked(runs, values, _named(labels or run_labels or numbers, names))


def of_labelled_values(
    runs: Floats, run_labels: Sequence[str], values: Floats, labels: Sequence[str]
) -> Batch:
    """Events matched by label. One that a side lacks is left out, with a warning."""
    run_labels, labels = _named(run_labels, None), _named(labels, None)
    if labels and not set(labels) & set(run_labels):
        raise InputError(
            f"no event is on both sides: the runs are for {listing(run_labels)}, the observations for "
            f"{listing(labels)}"
        )
    names = tuple(dict.fromkeys((*run_labels, *labels)))
    return _ranked(by_name(runs, run_labels, names), by_name(values, labels, names), names)


def by_name(values: Floats, labels: Sequence[str], names: Sequence[str]) -> Floats:
    """The rows of `values` in the order of `names`, with NaN for a name that is not among their labels."""
    rows = {label: row for row, label in enumerate(labels)}
    padded = np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])
    return padded[[rows.get(name, -1) for name in names]]


def _ranked(runs: Floats, values: Floats, labels: tuple[str, ...]) -> Batch:
    for side, infinite in (("simulated", np.isinf(runs).any(axis=1)), ("observed", np.isinf(values))):
        if infinite.any():
            raise InputError(f"{side}: event {labels[infinite.argmax()]} has an infinite value")
    below, tied, n_runs = probabilities.ranks(runs, values)
    fraction = probabilities.step_fraction(runs, values)
    interpolated = probabilities.interpolated(below, tied, np.maximum(n_runs, 1), fraction)
    batch = Batch("values", labels, values, below, tied, n_runs, interpolated, values=(runs, values))
    batch = batch.without(np.isnan(values), "with no observed value")
    batch = batch.without(batch.n_runs == 0, "with no simulated values")
    if not batch.names:
        raise InputError("no event has both an observed value and simulated values")
    varied = runs[(np.fmax.reduce(runs, axis=1) > np.fmin.reduce(runs, axis=1)) & ~np.isnan(values)]
    warnings = [
        *_shared_runs((row.tobytes() for row in varied), batch.n_runs, ""),
        *_copied_run(runs, values),
    ]
    return _informative(replace(batch, warnings=(*batch.warnings, *warnings)))


def of_scorecards(cards: Any, metric: str | None = None, names: Sequence[str] | None = None) -> Batch:
    """Events from scorecards or their paths: each gives its p-value, or the mean over time of `metric`."""
    return of_named_scorecards(_loaded(cards, names), metric)


def of_named_scorecards(cards: Sequence[tuple[str, Scorecard]], metric: str | None) -> Batch:
    """Events from scorecards, of which one that repeats an earlier observation is left out."""
    events, warnings = _distinct(cards)
    if metric is None:
        rows = [(c.p_value, c.runs_more_extreme, c.runs_as_extreme, c.n_rivals) for c in events.values()]
        p_values, more_extreme, tied, n_runs = map(np.array, zip(*rows, strict=True))
        batch = Batch("p-values", tuple(events), p_values, more_extreme, tied, n_runs)
    else:
        batch = _of_means(events, metric)
    ensembles = filter(None, map(_ensemble, events.values()))
    warnings += _shared_runs(ensembles, [card.n_runs for card in events.values()], SCORE_TOGETHER)
    return _informative(replace(batch, warnings=(*warnings, *batch.warnings), cards=events))


def _of_means(events: Mapping[str, Scorecard], metric: str) -> Batch:
    if several := [name for name, card in events.items() if card.n_observed > 1]:
        raise InputError(f"{listing(several)}: the mean of several observed runs has no rank; pool p-values")
    means = {name: card.metrics[metric].mean for name, card in events.items() if metric in card.metrics}
    if not means:
        known = dict.fromkeys(name for card in events.values() for name in card.metrics)
        raise InputError(f"no scorecard has the metric {metric!r}; they have {listing(list(known), 40)}")
    rows = [
        (m.observed, m.runs_below, m.runs_tied, m.runs_below + m.runs_tied + m.runs_above, _step_fraction(m))
        for m in means.values()
    ]
    observed, below, tied, n_runs, fraction = map(np.array, zip(*rows, strict=True))
    interpolated = probabilities.interpolated(below, tied, n_runs, fraction)
    lacking = [name for name in events if name not in means]
    warnings = (left_out(lacking, f"without the metric {metric}"),) if lacking else ()
    return Batch("values", tuple(means), observed, below, tied, n_runs, interpolated, metric, warnings)


def _step_fraction(mean: MeanRank) -> float:
    neighbours = np.array([mean.nearest_below, mean.nearest_above], dtype=float)
    return float(probabilities.step_fraction(neighbours[None], np.array([mean.observed]))[0])


def _loaded(cards: Any, names: Sequence[str] | None) -> list[tuple[str, Scorecard]]:
    if isinstance(cards, Mapping):
        labels, items = [str(name) for name in cards], list(cards.values())
    else:
        items = list(cards) if isinstance(cards, Iterable) and not isinstance(cards, str) else [cards]
        labels = [str(c if isinstance(c, str | os.PathLike) else i + 1) for i, c in enumerate(items)]
    if not items or not all(isinstance(item, Scorecard | str | os.PathLike) for item in items):
        raise InputError("give simulated and observed values, or a list of scorecards or of their paths")
    loaded = [item if isinstance(item, Scorecard) else Scorecard.load(item) for item in items]
    return list(zip(labels if names is None else _named(labels, names), loaded, strict=True))


def _distinct(cards: Sequence[tuple[str, Scorecard]]) -> tuple[dict[str, Scorecard], list[str]]:
    """The first scorecard of each observation."""
    events: dict[str, Scorecard] = {}
    seen: set[Hashable] = set()
    repeats = []
    for name, card in cards:
        marks = {*_identity(card), _origin(card)} - {None}
        if marks & seen:
            repeats.append(name)
        else:
            events[name] = card
        seen |= marks
    return events, [left_out(repeats, "scoring the same observation as an earlier one")] if repeats else []


def _ensemble(card: Scorecard) -> Hashable:
    """What marks the simulated runs; their median, on a card that recorded nothing better."""
    median = next((sketch.median.tobytes() for sketch in card.sketches.values()), None)
    return str(card.provenance.get("first_runs_sha256", "")) or median


def _identity(card: Scorecard) -> set[Hashable]:
    """What marks an observation. Counts can repeat by chance, so for them the runs must agree as well."""
    totals = np.array([metric.mean.observed * metric.n_samples for metric in card.metrics.values()])
    values = card.provenance.get("observed_values_sha256", totals.tobytes())
    counts = np.abs(totals - totals.round()).max() < 1e-9 and np.abs(totals).max() < 1e6
    if counts:
        return {(values, card.p_value, *(metric.mean for metric in card.metrics.values()))}
    each = card.provenance.get("observed_runs_sha256")
    return {values, *map(str, each.values() if isinstance(each, Mapping) else ())}


def _origin(card: Scorecard) -> Hashable:
    """What marks a radar's recorded track. Its metrics are computed, so their last digits can vary."""
    source = card.provenance.get("observed")
    if card.sensor is None or not isinstance(source, Mapping):
        return None
    record = source.get("pass_digest") or source.get("sha256")
    means = (f"{metric.mean.observed:.4e}" for metric in card.metrics.values())
    return (str(record), str(source.get("run")), *means) if record else None


def _unlabelled(data: Any) -> tuple[Any, list[str]]:
    """The values of a dict, or a pandas or xarray object, and the labels along its first axis."""
    if hasattr(data, "to_pandas") and getattr(data, "ndim", 0) in (1, 2):
        data = data.to_pandas()
    if hasattr(data, "iloc"):
        values = data.to_numpy(dtype=object, na_value=np.nan, copy=True)
        ragged = values.ndim == 1 and all(np.ndim(row) == 1 for row in values)
        return list(values) if ragged else values, [str(label) for label in data.index]
    if isinstance(data, Mapping):
        return list(data.values()), [str(label) for label in data]
    return data, []


def _named(labels: Sequence[str], names: Sequence[str] | None) -> tuple[str, ...]:
    if names is not None and len(names) != len(labels):
        raise InputError(f"there are {counted(len(names), 'name')} for {counted(len(labels), 'event')}")
    chosen = tuple(map(str, labels if names is None else names))
    for name, count in Counter(chosen).most_common(1):
        if count > 1:
            raise InputError(
                f"event {name} is given {count} times; a campaign takes one value for each event"
            )
    return chosen


def _informative(batch: Batch) -> Batch:
    """Drop events whose rank would be pure chance, and warn of neighbours that are too alike."""
    batch = batch.without(batch.tied == batch.n_runs, "whose observation and runs are all tied")
    centred = (batch.below + (batch.tied + 1) / 2) / (batch.n_runs + 1)
    if centred.size < 10 or np.ptp(centred) == 0:
        return batch
    centred -= centred.mean()
    correlation = centred[1:] @ centred[:-1] / (centred @ centred)
    if correlation * np.sqrt(centred.size) < 3.1:  # independent events get this far once in 1,000
        return batch
    warning = f"Neighbouring events have similar ranks (correlation {correlation:.2f}). {DEPENDENT}"
    return replace(batch, warnings=(*batch.warnings, warning))


def _shared_runs(ensembles: Iterable[Hashable], n_runs: ArrayLike, remedy: str) -> list[str]:
    """Events ranked against the same runs share those runs' luck, which matters when the runs are few."""
    sharing = max(Counter(ensembles).values(), default=0)
    if sharing < 2 or sharing < np.median(np.asarray(n_runs)) / 10:
        return []
    return [f"{sharing:,} events have the same simulated runs; give each its own. {DEPENDENT}{remedy}"]


def _copied_run(runs: Floats, observed: Floats) -> list[str]:
    """The observed column left among the simulated ones, or a run scored as if it were the observation."""
    known = ~np.isnan(observed)
    copies = np.flatnonzero((runs[known] == observed[known, None]).all(axis=0))
    if not copies.size or len(np.unique(observed[known])) < 5:
        return []
    return [f"Simulated run {copies[0] + 1} equals the observation in every event: is it a copy of it?"]
