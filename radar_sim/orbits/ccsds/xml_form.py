"""The XML form, read into the same segments as KVN."""

from xml.parsers import expat

from radar_sim.orbits.ccsds.segment import COVARIANCE, STATE, Entry, Segment
from validation import InputError

_STATE_UNITS = {"X": "km", "Y": "km", "Z": "km", "X_DOT": "km/s", "Y_DOT": "km/s", "Z_DOT": "km/s"}
_ACCELERATIONS = ("X_DDOT", "Y_DDOT", "Z_DDOT")
_SKIPPED = {"covarianceMatrix", "userDefinedParameters", "header"}


def xml_segments(text: str, source: str) -> list[Segment]:
    """The segments of every message in a document. One with a DOCTYPE, and so with entities, is refused."""
    reader = _Reader(source)
    stripped = text.lstrip()
    reader.skipped_lines = text.count("\n", 0, len(text) - len(stripped))
    try:
        reader.parser.Parse(stripped, True)
    except expat.ExpatError as error:
        line = error.lineno + reader.skipped_lines
        raise InputError(f"{source}, line {line}: broken XML: {expat.ErrorString(error.code)}") from error
    return reader.segments


class _Reader:
    def __init__(self, source: str) -> None:
        self.source = source
        self.segments: list[Segment] = []
        self.skipped_lines = 0
        self.open: list[str] = []
        self.characters: list[str] = []
        self.unit = ""  # of the element being read
        self.record: dict[str, Entry] = {}  # the children of the observation or state vector being read
        self.parser = expat.ParserCreate()
        self.parser.StartDoctypeDeclHandler = self.refuse_doctype
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.characters.append

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.skipped_lines

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}, line {self.line}: {cause}")

    def refuse_doctype(self, *_: object) -> None:
        raise self.error("has a DOCTYPE, which could define entities; a CCSDS message needs none: remove it")

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        if len(self.open) > 20:
            raise self.error("is nested too deeply for a CCSDS message")
        if name == "segment" and len(self.open) >= 2:  # message, body, segment
            self.segments.append(Segment(self.source, self.open[-2].upper(), self.line))
        self.unit = attributes.get("units", "")
        if (unit := _STATE_UNITS.get(name)) and self.unit.lower() not in ("", unit):
            raise self.error(f"{name} must be in {unit}, not {self.unit!r}")
        self.open.append(name)
        self.characters.clear()

    def end(self, _: str) -> None:
        name = self.open.pop()
        text = "".join(self.characters).strip()
        with_unit = text and self.unit and self.open[-1:] != ["stateVector"]
        entry = Entry(name, f"{text} [{self.unit}]" if with_unit else text, self.line)
        self.characters.clear()
        if not self.segments or "segment" not in self.open or name == "COMMENT" or _SKIPPED & {*self.open}:
            return
        if name in ("observation", "stateVector"):
            self.segments[-1].data.extend(self.data_lines(name))
            self.record.clear()
        elif self.open[-1] in ("observation", "stateVector"):
            self.record[name] = entry
        elif name == "covarianceMatrix":
            self.segments[-1].add(Entry(COVARIANCE, "given", self.line))
        elif name.isupper():
            self.segments[-1].add(entry)

    def data_lines(self, name: str) -> list[Entry]:
        needed = ["EPOCH", *(_STATE_UNITS if name == "stateVector" else ())]
        for key in needed:
            if key not in self.record or not self.record[key].value:
                raise self.error(f"the {name} has no {key}")
        epoch = self.record["EPOCH"]
        if name == "stateVector":
            needed += _ACCELERATIONS if self.record.keys() >= {*_ACCELERATIONS} else ()
            return [Entry(STATE, " ".join(self.record[key].value for key in needed), epoch.line)]
        values = (entry for entry in self.record.values() if entry is not epoch)
        return [entry._replace(value=f"{epoch.value} {entry.value}") for entry in values]
