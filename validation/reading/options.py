"""What settles a file that does not speak for itself."""

from dataclasses import dataclass
from typing import Literal

from validation.tables.grid import TableOptions

Role = Literal["simulated", "observed"]
ALL_RUNS = "all"


@dataclass(frozen=True, kw_only=True)
class ReadOptions(TableOptions):
    """Also where the times, runs and metrics are. docs/your-data.md explains each."""

    time_column: str | None = None  # or variable; "none" numbers the samples instead
    run_column: str | None = None
    variables: tuple[str, ...] = ()  # names, patterns like "FOLC*", or "new=old"
    run_axis: str | None = None  # "rows" or "columns", as the program that saved the array shows it
    where: tuple[str, ...] = ()  # "column=value": keep only those rows
    run: str | None = None  # keep one run, by its name or its number from 0; "all" for observed runs


def flag(name: str, role: Role) -> str:
    """The flag that sets an option for one side, for messages."""
    return f"--observed-{name}" if role == "observed" else f"--{name}"
