"""What the user may put on a report."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from validation.errors import InputError
from validation.wording import printable

LONGEST_MARKING = 200
PROVENANCE_KEY = "report"


@dataclass(frozen=True)
class ReportOptions:
    """Words for a report's cover and margins. All are shown as typed, never as markup.

    `title` replaces the report's own title, `author` says who prepared it, and `notes` are remarks to print
    in it. `marking`, of at most 200 characters, stands in the header and footer of every page.

    The words are saved with the result. The default of None keeps any that a result already has, and an empty
    string removes them.

    >>> import validation
    >>> options = validation.ReportOptions(title="Flight 7", author="Test office", marking="DRAFT")
    >>> options.marking
    'DRAFT'
    """

    title: str | None = None
    author: str | None = None
    notes: str | None = None
    marking: str | None = None

    def __post_init__(self) -> None:
        if self.marking and len(self.marking) > LONGEST_MARKING:
            raise InputError(
                f"the marking has {len(self.marking)} characters, and a page's margin holds "
                f"{LONGEST_MARKING}; put the rest in --notes"
            )

    @classmethod
    def recorded(cls, provenance: Mapping[str, Any]) -> "ReportOptions":
        """The options that were saved with a result."""
        saved = provenance.get(PROVENANCE_KEY)
        saved = saved if isinstance(saved, Mapping) else {}
        return cls(**{name: str(saved[name]) for name in asdict(cls()) if saved.get(name)})

    def recorded_in(self, provenance: Mapping[str, Any]) -> dict[str, Any]:
        """`provenance` with these options over any that it holds, so that a redrawing keeps them."""
        given = {name: printable(text) for name, text in asdict(self).items() if text is not None}
        kept = {name: text for name, text in (asdict(self.recorded(provenance)) | given).items() if text}
        others = {key: value for key, value in provenance.items() if key != PROVENANCE_KEY}
        return others | ({PROVENANCE_KEY: kept} if kept else {})
