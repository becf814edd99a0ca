"""What settles how a table is spelt."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from validation.errors import InputError


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How a table's cells are spelt. Each field has a flag of the same name."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    date_order: str | None = None  # "dmy", "mdy" or "ymd"
    header_row: int | None = None  # as an editor numbers lines; 0 for a table without a header
    missing: Sequence[str | float] | None = ()  # codes for a missing value, like -9999 or "Ice"

    def __post_init__(self) -> None:
        if self.header_row is not None and not (
            isinstance(self.header_row, Integral) and self.header_row >= 0
        ):
            raise InputError(f"the header row is {self.header_row!r}; give its number from 1, or 0 for none")
        if self.sheet is not None:
            object.__setattr__(self, "sheet", str(self.sheet))
        given: object = () if self.missing is None else self.missing
        object.__setattr__(
            self, "missing", tuple(given) if isinstance(given, list | tuple | set) else (given,)
        )

    @property
    def codes(self) -> tuple[str | float, ...]:
        """The codes for a missing value."""
        return tuple(self.missing or ())
