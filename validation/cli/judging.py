"""The options of every command that gives a verdict."""

from typing import Annotated

import typer

Alphas = Annotated[
    list[float] | None,
    typer.Option(
        "--alpha", metavar="A", help="A false-alarm rate. May be repeated.  [default: 0.01, 0.05, 0.1]"
    ),
]
Check = Annotated[
    bool,
    typer.Option("--check", help="Exit with 1 if inconsistent and 3 if inconclusive, at the smallest alpha."),
]
