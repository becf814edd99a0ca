"""A reading put into words."""

from validation.diagnosis.measuring.readings import Reading
from validation.diagnosis.rejection import Candidate, Rejection
from validation.diagnosis.sizes import RATIO, Size


def described(rejection: Rejection, name: str, reading: Reading, subject: str = "") -> Candidate:
    """One reading as a finding with a generic cause."""
    unit = {"spread": RATIO, "correlation": None}.get(reading.kind, rejection.pairing.unit(name))
    size, when = Size(reading.size, unit), rejection.when(reading.window)
    subject = subject or f"observed {name}"
    if reading.kind == "correlation":
        text = f"{subject} differs from the simulation in its correlation over time"
        if reading.size:
            more, how = (
                ("more", ", as with slower noise, a drift or another course")
                if reading.sigmas > 0
                else ("less", "")
            )
            text = (
                f"{subject} has {more} correlation over time than the simulation{how}: that of neighbouring "
                f"samples is {size.offset} the simulation's"
            )
    elif reading.kind == "level":
        text = f"{subject} is {size.offset} the simulation on average"
    elif reading.kind == "excursion":
        text = f"{subject} is about {size.offset} the simulation {when}"
    elif reading.kind == "outliers":
        text = (
            f"{subject} has heavier tails than the simulation, with its largest excursion, of {size}, {when}"
        )
    else:
        text = f"the spread of {subject} about the simulated course is {size} the runs'"
        text += f", {when}" * bool(reading.window)
    cause = "excursion" if reading.kind == "outliers" else reading.kind
    candidate = Candidate(size.finding(cause, text, name), abs(reading.sigmas))
    return candidate.doubted() if reading.doubtful else candidate
