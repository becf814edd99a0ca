"""What both command lines share: messages, progress bars and exit statuses."""

import inspect
import shlex
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import FrameType
from typing import Annotated, is_typeddict

import typer

from validation import __version__
from validation.errors import InputError
from validation.progress import Progress, unreported
from validation.wording import printable

BAD_INPUT = 2
INTERRUPTED = 130
CHECK_STATUS = {"consistent": 0, "inconsistent": 1, "inconclusive": 3}


class Interrupted(BaseException):
    """Ctrl-C, under a name that typer does not swallow without a word."""


def say(text: str) -> None:
    """Print a result on standard output, with any control codes spelt out."""
    typer.echo(printable(text))


def note(text: str) -> None:
    """Print a remark or warning on standard error."""
    typer.echo(printable(text), err=True)


def command_line() -> str:
    """The running command, quoted so that it can be typed again."""
    return shlex.join([Path(sys.argv[0]).name, *sys.argv[1:]])


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A progress callback that draws a bar on standard error when that is a terminal."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    if not console.is_terminal:
        yield unreported
        return
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def run(summary: str, package: str, commands: Sequence[str]) -> None:
    """Run the command line whose subcommands are modules of `package`.

    Bad input and interruptions become a message and an exit status.
    """
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback(help=summary)(_program)
    for name in commands:
        app.command(name)(_with_groups(import_module(f"{package}.{name.replace('-', '_')}").command))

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


def _with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """`command` as typer must see it: each parameter whose type is a TypedDict becomes one option a key."""
    parameters, groups = [], {}
    for parameter in inspect.signature(command).parameters.values():
        if is_typeddict(parameter.annotation):
            groups[parameter.name] = keys = parameter.annotation.__annotations__
            parameters += [parameter.replace(name=key, annotation=keys[key], default=None) for key in keys]
        else:
            parameters.append(parameter)

    def expanded(**given: object) -> None:
        grouped = {name: {key: given.pop(key) for key in keys} for name, keys in groups.items()}
        command(**given, **grouped)

    annotations = {parameter.name: parameter.annotation for parameter in parameters}
    expanded.__doc__, expanded.__annotations__ = command.__doc__, annotations
    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return expanded


def _show_version(asked: bool) -> None:
    if asked:
        say(f"radar-scorecard {__version__}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """The options that come before a subcommand."""
