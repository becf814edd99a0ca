"""What the user may put on a report."""

from dataclasses import dataclass

from validation.errors import InputError

LONGEST_MARKING = 200


@dataclass(frozen=True)
class ReportOptions:
    """Words for the cover and margins. All are shown as typed, never as markup."""

    title: str | None = None  # replaces the report's own title
    author: str | None = None
    notes: str | None = None
    marking: str | None = None  # in the header and footer of every page

    def __post_init__(self) -> None:
        if self.marking and len(self.marking) > LONGEST_MARKING:
            raise InputError(
                f"the marking has {len(self.marking)} characters, and a page's margin holds "
                f"{LONGEST_MARKING}; put the rest in --notes"
            )
