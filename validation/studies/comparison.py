"""A regenerated figure beside the published one, with the range that chance allows."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy import stats

from validation.arrays import Flags, Floats
from validation.documents.csv_file import as_csv
from validation.documents.document import Table
from validation.documents.figures import Picture
from validation.documents.terminal import table_text, wrapped
from validation.files.results import Kind, write_result

TAILS = np.array([0.025, 0.975])

LEGEND = (
    "The interval is where 95% of studies of the paper's size would land, given ours: it holds both sampling "
    "errors. A published figure outside it, after allowing for its rounding, is marked; chance alone marks "
    "up to 1 in 20."
)


@dataclass(frozen=True)
class Comparison:
    """One figure of a paper. `published` is None where the paper gives none."""

    source: str  # the table or figure
    quantity: str
    published: float | None
    ours: float
    low: float
    high: float
    rounding: float = 0.0  # of the published figure, either way
    at_most: bool = False  # the paper states a ceiling, not a value

    @property
    def differs(self) -> bool:
        """Whether the published figure lies outside the interval."""
        if self.published is None:
            return False
        too_low = self.published + self.rounding < self.low
        return too_low or (not self.at_most and self.published - self.rounding > self.high)


@dataclass(frozen=True)
class Study:
    """A paper's study, regenerated."""

    title: str
    choices: Sequence[str]  # what the paper leaves open, and how it is settled here
    comparisons: Sequence[Comparison]
    figures: Mapping[str, Picture]  # by file stem
    tables: Sequence[Table] = ()  # results that the paper has no counterpart of


def published(paper: str) -> list[dict[str, str]]:
    """The rows of a paper's figures: beside this module once installed, and in data/ in a checkout."""
    here = Path(__file__).resolve().parent
    folder = here / "published" if (here / "published").is_dir() else here.parents[1] / "data" / "published"
    return list(csv.DictReader((folder / f"{paper}.csv").read_text(encoding="utf-8").splitlines()))


def fraction_with_interval(outcomes: Flags, paper_replications: int) -> tuple[float, float, float]:
    """The fraction of outcomes (replications, cases) that are true, and the interval for the paper's.

    The interval is beta-binomial with Jeffreys' prior, so it holds near 0 and 1. Cases of one replication
    share its runs, so they count as the number of independent cases that would scatter as much.
    """
    fraction, scatter = float(outcomes.mean()), float(outcomes.mean(axis=1).var())
    cases = fraction * (1 - fraction) / scatter if scatter > 1e-12 else outcomes.shape[1]
    ours, theirs = cases * len(outcomes), round(cases * paper_replications)
    law = stats.betabinom(theirs, ours * fraction + 0.5, ours * (1 - fraction) + 0.5)
    low, high = np.searchsorted(np.cumsum(law.pmf(np.arange(theirs + 1))), TAILS) / theirs
    return fraction, float(low), float(high)


def mean_with_interval(
    repeats: Floats, ceiling: float = np.inf, *, of_mean: bool = False
) -> tuple[float, float, float]:
    """The mean of whole repeats of a study, and Student's interval for one more, or for the mean itself."""
    count, mean = len(repeats), float(repeats.mean())
    error = repeats.std(ddof=1) * np.sqrt(1 / count + (not of_mean))
    low, high = np.clip(mean + stats.t.ppf(TAILS, count - 1) * error, 0, ceiling)
    return mean, float(low), float(high)


def study_text(study: Study) -> str:
    """The comparison, any further tables and the choices made."""
    rows: list[list[str]] = []
    for source, comparisons in groupby(study.comparisons, lambda comparison: comparison.source):
        rows += [[source], *map(_row, comparisons)]
    compared = [comparison for comparison in study.comparisons if comparison.published is not None]
    table = Table(["Quantity", "Published", "Ours", "95% interval", ""], rows, LEGEND, align="lrrrl")
    choices = "\n".join(["Our choices:", *(wrapped(choice, "- ") for choice in study.choices)])
    total = f"{sum(c.differs for c in compared)} of {len(compared)} published figures differ from ours."
    return "\n\n".join([wrapped(study.title), *map(table_text, (table, *study.tables)), choices, total])


def _row(comparison: Comparison) -> list[str]:
    exact = comparison.low == comparison.high == comparison.ours
    return [
        comparison.quantity,
        "-" if comparison.published is None else f"{'<= ' * comparison.at_most}{comparison.published:g}",
        f"{comparison.ours:.{4 if exact else 3}g}",
        "exact" if exact else f"{comparison.low:.3g} to {comparison.high:.3g}",
        "DIFFERS" if comparison.differs else "",
    ]


def study_kind(name: str) -> Kind:
    """The files of one paper's study. Several papers share a folder."""
    marks = {f"{name}.csv": b"source,quantity,published,ours,", f"{name}.txt": b"figures differ from ours"}
    return Kind(f"{name}-study", marks, (f"{name}-*",))


def write_study(study: Study, folder: Path, name: str) -> None:
    """Write `name`.csv, the text as `name`.txt, and each figure as PNG and SVG."""
    header = ("source", "quantity", "published", "ours", "low", "high", "differs")
    files = {
        f"{name}.csv": as_csv(header, ([getattr(row, key) for key in header] for row in study.comparisons)),
        f"{name}.txt": f"{study_text(study)}\n".encode(),
    }
    for stem, picture in study.figures.items():
        files |= picture.files(f"{name}-{stem}")
    write_result(folder, study_kind(name), files)
