"""What both command lines share: messages, progress bars and exit statuses."""

import shlex
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

import typer

from validation.errors import InputError
from validation.progress import Progress

BAD_INPUT = 2
INTERRUPTED = 130
CHECK_STATUS = {"consistent": 0, "inconsistent": 1, "inconclusive": 3}


class Interrupted(BaseException):
    """Ctrl-C, under a name that typer does not swallow without a word."""


def new_app(summary: str) -> typer.Typer:
    """A command group with plain help and no decorated tracebacks."""
    return typer.Typer(
        help=summary,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )


def say(text: str) -> None:
    """Print a result on standard output, exactly as given."""
    typer.echo(text)


def note(text: str) -> None:
    """Print a remark or warning on standard error."""
    typer.echo(text, err=True)


def command_line() -> str:
    """The running command, quoted so that it can be typed again."""
    return shlex.join([Path(sys.argv[0]).name, *sys.argv[1:]])


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A progress callback that draws a bar on standard error when that is a terminal."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def run(app: typer.Typer) -> None:
    """Run a command line, turning bad input and interruptions into a message and an exit status."""

    def interrupt(number: int, frame: FrameType | None) -> None:
        raise Interrupted

    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, interrupt)
    try:
        app()
    except Interrupted:
        note("Interrupted. Earlier results are untouched.")
        sys.exit(INTERRUPTED)
    except (InputError, OSError) as error:
        note(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except MemoryError:
        note("Error: out of memory. Use fewer runs or samples.")
        sys.exit(BAD_INPUT)
