"""Rendering every picture of one scorecard, and naming their files."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from validation.documents.figures import Picture, render_figure
from validation.progress import Progress, unreported
from validation.report.scorecard.entries import Entry, entries
from validation.report.scorecard.pictures.correlation import correlation_picture
from validation.report.scorecard.pictures.departures import departures_picture
from validation.report.scorecard.pictures.differences import differences_figure
from validation.report.scorecard.pictures.geometry import geometry_picture
from validation.report.scorecard.pictures.overview import scorecard_picture
from validation.report.scorecard.pictures.time_series import series_pictures
from validation.report.scorecard.sizes import has_sizes
from validation.scorecard.result import Scorecard

MOST_ON_A_PAGE = 50  # metrics; a taller picture would have to shrink to fit the PDF


@dataclass(frozen=True)
class Pictures:
    """Every figure of one scorecard."""

    scorecard: Picture
    differences: Sequence[Picture]  # a page at a time
    departures: Sequence[Picture]
    geometry: Picture | None
    correlation: Picture | None
    series: Mapping[Entry, Picture]

    def files(self) -> dict[str, bytes]:
        """Their PNG and SVG files, by path within the report's folder."""
        named = {"geometry": self.geometry, "correlation": self.correlation}
        for stem, pages in (("differences", self.differences), ("departures", self.departures)):
            named |= {f"{stem}-{page}" if page > 1 else stem: one for page, one in enumerate(pages, start=1)}
        named |= {entry.slug: picture for entry, picture in self.series.items()}
        files = self.scorecard.files("scorecard")
        for stem, picture in named.items():
            files |= picture.files(f"figures/{stem}") if picture else {}
        return files


def pages_of(listed: Sequence[Entry]) -> list[Sequence[Entry]]:
    """Metrics in parts of about equal length that each fit a page."""
    count = math.ceil(len(listed) / MOST_ON_A_PAGE)
    return [listed[len(listed) * page // count : len(listed) * (page + 1) // count] for page in range(count)]


def draw_pictures(card: Scorecard, progress: Progress = unreported) -> Pictures:
    """Render each figure once."""
    sized = entries(card) if has_sizes(card) else []
    listed = [entry for entry in entries(card) if entry.name in card.sketches]
    progress(0, len(listed) + 1)
    overviews = (
        scorecard_picture(card),
        [render_figure(differences_figure(card, page)) for page in pages_of(sized)],
        [departures_picture(card, page) for page in pages_of(listed)],
        geometry_picture(card),
        correlation_picture(card) if len(card.metrics) > 1 else None,
    )
    series = series_pictures(card, listed, lambda done, total: progress(done, total + 1)) if listed else []
    return Pictures(*overviews, dict(zip(listed, series, strict=True)))
