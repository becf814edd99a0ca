"""The options that say where a file keeps its times, runs and metrics."""

from typing import TYPE_CHECKING, Annotated, Any, TypedDict

from validation.commands.flags import RunAxis, Spelling, Where, option, split_names
from validation.errors import InputError

if TYPE_CHECKING:
    from validation.reading.options import ReadOptions
    from validation.series.series import Series


class Arrangement(TypedDict):
    """The fields that `ReadOptions` adds to a table's spelling."""

    time_column: Annotated[
        str | None,
        option(
            "--time-column",
            "NAME",
            "The column (name or position) or variable of times; 'none' numbers the samples.",
        ),
    ]
    run_column: Annotated[
        str | None, option("--run-column", "NAME", "The column or named axis that tells the runs apart.")
    ]
    variables: Annotated[
        list[str] | None,
        option(
            "--variables", "A,B", "The columns or variables to read: names, patterns like 'run*', or NEW=OLD."
        ),
    ]
    run_axis: RunAxis
    where: Where
    time_zone: Annotated[
        str | None,
        option("--time-zone", "ZONE", "The zone of dates that name none: UTC-07:00, America/Denver."),
    ]
    keep: Annotated[str | None, option("--keep", "first|last", "Which of two values at one time to keep.")]


def read_options(arrangement: Arrangement, spelling: Spelling) -> "ReadOptions":
    """The options as the library takes them."""
    from validation.reading.options import ReadOptions

    lists = {"variables": split_names(arrangement["variables"]), "where": tuple(arrangement["where"] or ())}
    given: dict[str, Any] = {**arrangement, **lists, **spelling}
    return ReadOptions(**given)


def refuse_unused(*sides: tuple["ReadOptions", "Series"]) -> None:
    """Stop if an option acted on none of the sides that it was given to: the simulation, the observation."""
    from validation.reading.options import unused

    for index, (options, series) in enumerate(sides):
        for name, needs in unused(options, series.reading).items():
            value = getattr(options, name)
            sharing = [one for given, one in sides if getattr(given, name) == value]
            if not any(name in one.reading.obeyed for one in sharing):
                files = " or ".join(dict.fromkeys(str(one.source.get("file")) for one in sharing))
                flag = f"--{'observed-' * bool(index)}{name.replace('_', '-')}"
                raise InputError(f"{flag} has nothing to act on in {files}: it needs {needs}. Leave it out")
