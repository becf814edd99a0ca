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
        more = reading.sigmas > 0
        how = "it is smoother, drifts or follows another course" if more else "it is rougher"
        text = f"{subject} has {'more' if more else 'less'} correlation over time than the simulation: {how}"
        if reading.size:
            text += f", and the correlation of neighbouring samples is {size.offset} the simulation's"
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
