"""What both command lines share: messages, progress bars and exit statuses."""

import errno
import inspect
import io
import keyword
import os
import shlex
import signal
import sys
import tempfile
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from types import FrameType
from typing import Annotated, TextIO, is_typeddict

import typer

from validation import __version__, interruption
from validation.errors import InputError
from validation.progress import Progress, unreported
from validation.wording import listing, one_line, printable

BAD_INPUT = 2
OUR_BUG = 70
INTERRUPTED = 130
CLOSED_PIPE = 141
CHECK_STATUS = {"consistent": 0, "inconsistent": 1, "inconclusive": 3, "met": 0, "not met": 1, "undecided": 3}


class Interrupted(BaseException):
    """Ctrl-C, under a name that typer does not swallow without a word."""


_failures: list[BaseException] = []
"""Ctrl-C and failures to print, kept for the exit status whatever is raised or swallowed after them."""


def say(text: str) -> None:
    """Print a result on standard output, with any control codes spelt out."""
    _print(text, err=False)


def note(text: str) -> None:
    """Print a remark or warning on standard error."""
    _print(text, err=True)


def warn(texts: Iterable[str]) -> None:
    """Print each warning on standard error."""
    for warning in texts:
        note(f"Warning: {warning}")


def _print(text: str, *, err: bool) -> None:
    """The command goes on if nobody is listening, since its files are still wanted."""
    try:
        typer.echo(printable(text), err=err)
    except OSError as error:
        closed = error.errno in (errno.EPIPE, errno.EINVAL)  # the second is how Windows says it
        _failures.append(BrokenPipeError() if closed else InputError(f"cannot print: {error.strerror}"))
        _discard(sys.stderr if err else sys.stdout)


def _discard(stream: TextIO) -> None:
    """Python would otherwise fail again on what is left in the buffer, and exit with 120."""
    with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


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

    Whatever goes wrong becomes a message and an exit status, which is never that of a verdict.
    """

    def interrupt(number: int, frame: FrameType | None) -> None:
        _failures.insert(0, Interrupted())
        raise Interrupted

    warnings.showwarning = lambda message, *place, **more: warn([str(message)])
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        try:
            _on_signals(interrupt)
            _application(summary, package, commands)()
        finally:
            _on_signals(signal.SIG_IGN)  # too late to change anything
    except BaseException as ending:
        status = _status(ending)
        if status not in CHECK_STATUS.values():
            _on_signals(signal.SIG_DFL)  # a worker may hang on the way out
        sys.exit(status)


def _on_signals(handler: Callable[[int, FrameType | None], None] | signal.Handlers) -> None:
    for number in interruption.SIGNALS:
        signal.signal(number, handler)


def _application(summary: str, package: str, commands: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback(help=summary)(_program)
    for name in commands:
        module = name.replace("-", "_") + "_" * keyword.iskeyword(name)
        app.command(name)(_with_groups(import_module(f"{package}.{module}").command))
    return app


def _status(ending: BaseException) -> int:
    """The exit status for the exception that ended a command, once the user has been told of it."""
    if _failures and isinstance(_failures[0], Interrupted):
        ending = _failures[0]
    elif isinstance(ending, SystemExit):
        # Typer and rich exit with 1 on a closed pipe or an EOFError; only a command's own Exit is a verdict.
        if ending.code in (0, BAD_INPUT) or isinstance(ending.__context__, typer.Exit):
            if not _failures or ending.code == BAD_INPUT:
                return int(ending.code or 0)
            ending = _failures[0]
        else:
            ending = ending.__context__ or ending
    match ending:
        case Interrupted():
            done = listing(dict.fromkeys(interruption.written))
            outcome = (
                f"Already written in full: {done}."
                if interruption.written
                else "Earlier results are untouched."
            )
            note(f"Interrupted. {outcome}")
            return INTERRUPTED
        case BrokenPipeError():
            _discard(sys.stdout)
            return CLOSED_PIPE
        case InputError() | OSError():
            note(f"Error: {ending}")
            return BAD_INPUT
        case MemoryError():
            note("Error: out of memory. Use fewer runs or samples.")
            return BAD_INPUT
    _report_bug(ending)
    return OUR_BUG


def _report_bug(error: BaseException) -> None:
    details = "".join(
        [f"radar-scorecard {__version__}\n{command_line()}\n\n", *traceback.format_exception(error)]
    )
    note(f"Internal error: {type(error).__name__}: {one_line(str(error), 200)}")
    try:
        descriptor, path = tempfile.mkstemp(".txt", "radar-scorecard-bug-")
        with os.fdopen(descriptor, "w", encoding="utf-8") as file:
            file.write(printable(details))
        note(
            f"This is a bug in radar-scorecard, not a verdict. Please report it with the traceback in {path}"
        )
    except OSError:
        note(details)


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
