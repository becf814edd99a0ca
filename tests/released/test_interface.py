"""A program written against a release keeps working."""

from importlib import metadata
from typing import Annotated, Literal

import pytest
import typer

import radar_sim
import validation

from . import record

VERSION = metadata.version("radar-scorecard")


@pytest.mark.slow
def test_everything_that_was_released_is_still_offered():
    paths, current = sorted(record.HERE.glob("*/interface.txt")), record.interface()
    assert paths
    found = [
        f"{path.parent.name}: {sentence}"
        for path in paths
        for sentence in record.breaks(record.from_text(path.read_text(encoding="utf-8")), current)
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize("package", [validation, radar_sim])
def test_a_package_gives_the_installed_version(package):
    assert package.__version__ == VERSION


@pytest.mark.parametrize("program", ["radar-validate", "radar-sim"])
def test_a_command_gives_the_installed_version(command, program):
    assert command(program, "--version").stdout == f"radar-scorecard {VERSION}\n"


def breaks(before, after):
    """The breaks between two sets of facts, the first of which goes through a record's text."""
    return record.breaks(record.from_text(record.as_text(record.gathered(before))), record.gathered(after))


def test_a_removed_name_is_noticed():
    before, after = {"kept": lambda: 0, "lost": lambda: 0}, {"kept": lambda: 0, "new": lambda a: 0}
    assert breaks(record.name_facts(before), record.name_facts(after)) == ["lost is gone"]


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        (lambda a, b=1, c=2, *, new=3: 0, []),
        (lambda a=0, b=1, *, c=2: 0, []),
        (lambda a, c=2, b=1: 0, ["f b has lost 'position 2'"]),
        (lambda a, *, b=1, c=2: 0, ["f b has lost 'position 2'"]),
        (lambda a, /, b=1, *, c=2: 0, ["f a has lost 'keyword'"]),
        (lambda a, b=1, *, renamed=2: 0, ["f c is gone"]),
        (lambda a, b=5, *, c=2: 0, ["f b has lost 'default 1'"]),
        (lambda a, b=1, *, c=2, new: 0, ["f new is newly required"]),
        (lambda a, b=1, *, c: 0, ["f c has lost 'default 2'", "f c is newly required"]),
    ],
)
def test_a_signature_may_only_widen(changed, expected):
    before = record.name_facts({"f": lambda a, b=1, *, c=2: 0})
    assert breaks(before, record.name_facts({"f": changed})) == expected


def test_a_lost_flag_a_lost_choice_and_a_new_required_flag_are_noticed():
    def before(mode: Literal["a", "b"] = "a", seed: int = 0): ...

    def after(out: Annotated[str, typer.Option()], mode: Literal["a", "c"] = "a", new: int = 0): ...

    def facts(function):
        app = typer.Typer(add_completion=False)
        app.command()(function)
        return record.command_facts("run", typer.main.get_command(app))

    assert breaks(facts(before), facts(after)) == [
        "run --mode has lost 'choice b'",
        "run --out is newly required",
        "run --seed is gone",
    ]


def test_a_lost_key_and_a_changed_type_are_noticed():
    before = {"events": [{"name": "a", "runs": 1}], "provenance": {"free": 1}}
    after = {"events": [{"runs": "1", "new": 0}], "provenance": {}}
    assert breaks(record.json_facts("file", before), record.json_facts("file", after)) == [
        "file/events[]/name is gone",
        "file/events[]/runs has lost 'number'",
    ]
