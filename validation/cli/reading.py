"""The options that say where a file keeps its times, runs and metrics."""

from typing import TYPE_CHECKING, Annotated, Any, TypedDict

from validation.flags import RunAxis, Spelling, Where, option, split_names

if TYPE_CHECKING:
    from validation.reading.options import ReadOptions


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
        str | None, option("--run-column", "NAME", "The column that tells the runs of a long table apart.")
    ]
    variables: Annotated[
        list[str] | None,
        option(
            "--variables", "A,B", "The columns or variables to read: names, patterns like 'run*', or NEW=OLD."
        ),
    ]
    run_axis: RunAxis
    where: Where


def read_options(arrangement: Arrangement, spelling: Spelling) -> "ReadOptions":
    """The options as the library takes them."""
    from validation.reading.options import ReadOptions

    lists = {"variables": split_names(arrangement["variables"]), "where": tuple(arrangement["where"] or ())}
    given: dict[str, Any] = {**arrangement, **lists, **spelling}
    return ReadOptions(**given)
