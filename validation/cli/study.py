"""`radar-validate study`: regenerate a paper's study and set it beside the published figures."""

from importlib import import_module
from pathlib import Path
from typing import Annotated, Literal

import typer

from validation.commands import console


def command(
    paper: Annotated[
        Literal["lincoln", "jacobs", "smith"],
        typer.Argument(metavar="PAPER", help="lincoln, jacobs or smith."),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the figures and the comparison.")
    ] = Path("results/studies"),
    seed: Annotated[int, typer.Option(min=0, metavar="S", help="The seed of the random numbers.")] = 0,
    replications: Annotated[
        int | None,
        typer.Option(
            min=2, max=10_000, metavar="N", help="By default 500 for jacobs, 20 for lincoln, 40 for smith."
        ),
    ] = None,
) -> None:
    """Regenerate a paper's study and print it beside the published figures."""
    from validation.files.results import check_folder
    from validation.studies.comparison import study_kind, study_text, write_study

    check_folder(out, study_kind(paper))
    module = import_module(f"validation.studies.{paper}")
    with console.progress_bar(f"Study: {paper}") as progress:
        study = module.regenerate(seed, replications or module.REPLICATIONS, progress)
    console.say(study_text(study))
    write_study(study, out, paper)
    console.note(f"Wrote {paper}.csv, {paper}.txt and {len(study.figures)} figures in {out}")
