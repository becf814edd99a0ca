"""radar-validate sample"""

from pathlib import Path
from typing import Annotated

import typer

from validation.commands import console

FOLDERS = ("data/sample", "examples")


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write them under.")] = Path(),
    force: Annotated[bool, typer.Option("--force", help="Replace those that have been changed.")] = False,
) -> None:
    """Write the sample data and the examples that the manual uses."""
    from validation.errors import InputError
    from validation.files.saving import refuse_existing
    from validation.files.transaction import transaction

    package = Path(__file__).resolve().parents[1]
    source = package / "shipped" if (package / "shipped").is_dir() else package.parent  # a wheel, or a clone
    files = {
        out / path.relative_to(source): path.read_bytes()
        for folder in FOLDERS
        for path in sorted((source / folder).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    }
    new = {path: data for path, data in files.items() if not (path.is_file() and path.read_bytes() == data)}
    for path in new:
        if path.is_file() and not force:
            raise InputError(f"{path}: has been changed; add --force to replace it, or give another --out")
        refuse_existing(path, force=force)
    with transaction(out, out) as changes:
        for path, data in new.items():
            changes.stage(path).write_bytes(data)
    console.say(f"The sample data are in {out / FOLDERS[0]}, and the examples in {out / FOLDERS[1]}.")
