"""A diff as a page, and its files."""

from dataclasses import replace
from pathlib import Path

from validation.documents.document import Bullets, Document, Facts, Section
from validation.documents.options import ReportOptions
from validation.documents.writing import document_files
from validation.errors import InputError
from validation.files.results import Kind, check_folder, document_marks, write_result
from validation.report.diff import text
from validation.report.diff.changes import Diff
from validation.report.diff.picture import illustration

_KEY = "What the words mean"
DIFF = Kind("diff", document_marks("diff", _KEY), ("diff",))

_MEANINGS = (
    (
        "Mended",
        "A metric is no longer rejected, or a criterion has come to be met, and its size has moved beyond "
        "its 95% intervals. Where there are no sizes, the p-value has risen at least tenfold, to twice alpha "
        "or more. That is no proof that the model is right.",
    ),
    ("Broke", "The reverse."),
    ("Closer, further off", "A size has moved beyond its intervals, but not enough is shown for the above."),
    ("Mixed", "One size is closer and another further off, or a size is as far off on the other side."),
    ("Not established", "A decision differs, but chance or the terms of the test could account for that."),
    ("Not comparable", "The two results did not judge the same thing, or one could not decide."),
    ("No change", "The decision is the same, and the intervals overlap."),
)


def write_diff(diff: Diff, before: Path, after: Path, folder: Path, options: ReportOptions) -> Path:
    """Write diff.html, diff.pdf and the picture, and return the first. The results' markings carry over."""
    if folder.exists() and any(side.is_dir() and side.samefile(folder) for side in (before, after)):
        raise InputError(f"{folder}: is one of the two folders that are compared; choose another --out")
    check_folder(folder, DIFF, [before, after])
    if options.marking is None:
        markings = (ReportOptions.recorded(side.provenance).marking for side in (diff.before, diff.after))
        options = replace(options, marking=" / ".join(dict.fromkeys(filter(None, markings))))
    drawn = illustration(diff)
    verdict, *acceptance = text.answers(diff)
    lists = [f"{outcome}: {names}" for outcome, names in text.outcome_lists(diff)]
    summary = [
        Section(title, [Bullets(lines)], "caution" if title.startswith("Besides") else "plain")
        for title, lines in (("Besides the model", text.term_lines(diff)), ("What changed", lists))
        if lines
    ]
    causes = text.cause_lines(diff)
    document = Document(
        "What a change of model mended and broke",
        [
            *([Section("Causes", [Bullets(causes)])] if causes else []),
            *(Section(title, [table]) for title, table in text.titled_tables(diff, whole=True).items()),
            Section(_KEY, [Facts(_MEANINGS)]),
        ],
        subtitle=f"Before: {before} · After: {after}",
        headline=verdict,
        acceptance=next(iter(acceptance), None),
        picture=drawn,
        summary=summary,
        options=options,
    )
    write_result(
        folder, DIFF, document_files(document, "diff") | (drawn.picture.files("diff") if drawn else {})
    )
    return folder / "diff.html"
