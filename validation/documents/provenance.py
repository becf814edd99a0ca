"""Where a result came from, as a section of a report."""

import json
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from validation.documents.document import Block, Code, Facts, Section
from validation.documents.options import PROVENANCE_KEY

NEVER_FOLDED = 2  # the outer levels hold file names, hashes and seeds, which deserve a line each


def spelt(value: Any) -> str:
    """A JSON value as text."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def facts_of(values: Mapping[str, Any], path: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    """Nested values under dotted names. Deep tables, such as a scenario's, take one line each."""
    plain = {
        key: value for key, value in values.items() if value is not None and not isinstance(value, Mapping)
    }
    if len(path) < NEVER_FOLDED and path[-1:] != ("versions",):
        yield from ((".".join((*path, str(key))), spelt(value)) for key, value in plain.items())
    elif plain:
        yield (
            ".".join(path),
            ", ".join(
                f"{key}\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{spelt(value)}" for key, value in plain.items()
            ),
        )
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from facts_of(value, (*path, str(key)))


def provenance_section(provenance: Mapping[str, Any]) -> Section:
    """Everything that was recorded, led by the command that repeats the result."""
    blocks: list[Block] = []
    if command := provenance.get("command"):
        blocks += ["This command repeats the result:", Code(spelt(command))]
    facts = facts_of(
        {key: value for key, value in provenance.items() if key not in ("command", PROVENANCE_KEY)}
    )
    for _, together in groupby(facts, lambda fact: "." in fact[0] and fact[0].partition(".")[0]):
        blocks.append(Facts(list(together)))
    return Section("Provenance", blocks or ["None was recorded."])
