"""A campaign's report, picture and table of events."""

from dataclasses import astuple, fields

from validation.campaigns.result import Campaign, Event
from validation.documents.csv_file import as_csv
from validation.documents.document import (
    VERDICT_TONES,
    Bullets,
    Document,
    Headline,
    Illustration,
    Section,
    Table,
)
from validation.documents.options import ReportOptions
from validation.documents.provenance import provenance_section
from validation.documents.writing import document_files
from validation.report.acceptance.sections import in_review_order
from validation.report.acceptance.sentences import acceptance_headline
from validation.report.campaign.picture import campaign_picture
from validation.report.campaign.sentences import (
    judged_campaign,
    margin_sentences,
    pools_scorecards,
    reading_sentences,
)
from validation.report.campaign.tables import subject, tests_table
from validation.significance import first_verdict
from validation.wording import counted

MOST_EVENTS_LISTED = 500

CAPTION = (
    "Left, the events in ascending order: for a correct model they follow the diagonal. A point outside the "
    "shaded region fails the Kolmogorov-Smirnov test at its share of alpha; the other tests can reject with "
    "every point inside. Right, the same events in tenths, with the count expected."
)

METHOD = {
    "values": (
        "If the simulation is right, an event's observed value is as likely to take any place among that "
        "event's runs as any other. Its place, scaled to lie between 0 and 1, is then a uniform probability, "
        "however unlike the events are. So the events can be pooled, and tested for uniformity (Smith, "
        '"Simulation Validation Using a Non-Parametric Statistical Method").',
        "Kolmogorov-Smirnov's test looks for any departure, Fisher's for probabilities crowded at one end, "
        "and the bunching test for too many in both tails or in the middle. Each has a third of alpha, so "
        "together they reject a correct model with probability at most alpha.",
    ),
    "p-values": (
        "If the simulation is right, each scorecard's observation is as likely to take any rank among its "
        "runs as any other, so the p-values are uniform. Only an excess of small ones speaks against it.",
        "A one-sided Kolmogorov-Smirnov test looks for many rather small p-values and Fisher's test for a "
        "few very small ones. Each has half of alpha, so together they reject a correct model with "
        "probability at most alpha.",
    ),
}

RANDOMISATION = (
    "A rank has only one more possible value than there are runs, so each is spread at random over "
    "its step; tied values share their steps. The seed is recorded. The verdict is inconclusive if most "
    "other seeds would decide otherwise, or if there are too few events and runs to be sure of rejecting "
    "even the worst batch. The events must be independent: samples along one track are not."
)

# How the sizes are found, and what that leaves open.
SIZES_OF_SCORECARDS = (
    "Each event is one scorecard. A criterion is held against the mean of that size over the events, which "
    "weigh alike, and its interval allows for the scatter between them.",
    "The criteria judge the mean over the events. A single event may lie outside the tolerance.",
)
SIZES_OF_VALUES = (
    "Each event is one observed value with its own runs. The level is the mean departure of those values "
    "from the means of their runs, and the spread is their scatter about that level.",
    "The criteria judge the events together. A single event may lie outside the tolerance.",
)


def campaign_files(result: Campaign) -> dict[str, bytes]:
    """The contents of the report, the picture and the events as CSV, by name."""
    picture = campaign_picture(result) if result.events else None
    document = _document(result, Illustration(picture, CAPTION) if picture else None)
    return {
        "campaign-events.csv": as_csv([field.name for field in fields(Event)], map(astuple, result.events)),
        **(picture.files("campaign") if picture else {}),
        **document_files(document, "campaign"),
    }


def _document(result: Campaign, picture: Illustration | None) -> Document:
    verdict = first_verdict(result.verdict)
    summary = [
        Section("Reading", reading_sentences(result)),
        Section("Distance from the other decision", margin_sentences(result)),
        Section("Warnings", [Bullets(result.warnings)] if result.warnings else [], "caution"),
    ]
    findings = [Section("Tests", [tests_table(result)]), Section("Events", [_events_table(result)])]
    findings = findings if result.events else []
    if criteria := judged_campaign(result):
        basis, assumption = SIZES_OF_SCORECARDS if pools_scorecards(result) else SIZES_OF_VALUES
        findings = in_review_order(criteria, [basis], findings, [assumption])
    return Document(
        "Validation campaign",
        [
            *findings,
            Section("Method", [*METHOD[result.basis], RANDOMISATION]),
            provenance_section({"seed": result.seed, **result.provenance}),
        ],
        subtitle=f"{counted(len(result.events), 'event')}, {subject(result)}",
        headline=Headline(verdict.capitalize(), result.statement, VERDICT_TONES[verdict]),
        acceptance=acceptance_headline(criteria) if criteria else None,
        picture=picture,
        summary=[section for section in summary if section.blocks],
        options=ReportOptions.recorded(result.provenance),
    )


def _events_table(result: Campaign) -> Table:
    header = ["Event", "Observed", "Runs", "Runs below", "Tied", "Randomised rank", "Interpolated"]
    if result.basis == "p-values":
        header = ["Event", "p-value", "Runs", "More extreme", "Tied", "Randomised rank"]
    rows = [
        [
            event.name,
            f"{event.observed:.5g}",
            *(f"{count:,}" for count in (event.n_runs, event.runs_below, event.runs_tied)),
            *(f"{value:.4f}" for value in (event.probability, event.interpolated) if value is not None),
        ]
        for event in result.events[:MOST_EVENTS_LISTED]
    ]
    cut = len(rows) < len(result.events)
    return Table(
        header, rows, f"The first {len(rows)} events; campaign-events.csv has them all." if cut else ""
    )
