"""What all tables of a scenario share: strict types, and faults that name their key."""

from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from validation import InputError

Table = dict[str, Any]


class Section(BaseModel):
    """One table of a scenario."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


class BadKeyError(InputError):
    """A fault at a dotted key. The loader adds where that key was set."""

    def __init__(self, key: str, cause: str, meant: str | None = None) -> None:
        super().__init__(key, cause, meant)
        self.key, self.cause, self.meant = key, cause, meant

    def __str__(self) -> str:
        return f"{self.key}: {self.cause}" + (f"; did you mean {self.meant}?" if self.meant else "")


def _instant(value: object) -> object:
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value.strip().removesuffix("UTC").strip())
        except ValueError:
            raise ValueError(f"must be a date and time such as 2024-03-01T12:00:00Z, not {value!r}") from None
    if isinstance(value, date) and not isinstance(value, datetime):
        value = datetime(value.year, value.month, value.day)
    if isinstance(value, datetime):
        if not 1957 <= value.year <= 2200:
            raise ValueError(f"must lie between the years 1957 and 2200, not in {value.year}")
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)
    return value


Instant = Annotated[datetime, BeforeValidator(_instant)]
Listed = BeforeValidator(lambda value: tuple(value) if isinstance(value, list | tuple) else (value,))
AnyCase = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)

_SectionT = TypeVar("_SectionT", bound=Section)


def checked(model: type[_SectionT], table: Mapping[str, Any]) -> _SectionT:
    """`table` as a `model`, or a `BadKeyError` for its first fault."""
    try:
        return model.model_validate(table)
    except ValidationError as failure:
        # A misspelt key also leaves its right spelling missing; the misspelling is the one to name.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in error["loc"])
    raised = error.get("ctx", {}).get("error")
    if isinstance(raised, BadKeyError):
        raise BadKeyError(f"{key}.{raised.key}".lstrip("."), raised.cause)
    if raised is not None:
        raise BadKeyError(key, str(raised))
    if error["type"] == "extra_forbidden":
        raise BadKeyError(key, "unknown key", nearest_key(key, list(keys_of(model))))
    if error["type"] == "missing":
        raise BadKeyError(key, "is missing")
    if error["type"] in ("model_type", "dict_type"):
        raise BadKeyError(key, f"must be a table of keys, not {error['input']!r}")
    demand = error["msg"].replace("Input should", "must").replace("a valid ", "a ").replace("a int", "an int")
    raise BadKeyError(key, f"{demand}, not {error['input']!r}")


def keys_of(model: type[Section]) -> Iterator[str]:
    """Every dotted key and table name of a model."""
    for name, field in model.model_fields.items():
        key = field.alias or name
        yield key
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Section):
                yield from (f"{key}.{inner}" for inner in keys_of(kind))


def nearest_key(key: str, known: list[str]) -> str:
    """The known key most likely meant: a near one in the same table, else the same name elsewhere."""
    *tables, name = (part for part in key.split(".") if not part.isdigit())
    table = ".".join(tables)
    siblings = {other.rpartition(".")[2]: other for other in known if other.rpartition(".")[0] == table}
    lacking_unit = [other for other in siblings if other.startswith(f"{name}_")]
    near = lacking_unit or get_close_matches(name, siblings, n=1)
    misplaced = [other for other in known if other.rpartition(".")[2] == name]
    if misplaced and not table.startswith("noise."):  # there the same name elsewhere means a wrong unit
        return misplaced[0]
    return siblings[near[0]] if near else get_close_matches(key, known, n=1, cutoff=0)[0]
