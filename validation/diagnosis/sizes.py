"""A size and its interval, put into words and into a finding."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from validation.diagnosis.measuring.estimates import Estimate
from validation.scorecard.finding import Finding
from validation.series.channels import THOUSANDTHS

RATIO = "ratio"
PRECISION = 1e-6  # relative: an interval allows at least for single-precision storage


@dataclass(frozen=True)
class Size:
    """An estimate, if there is one, in its unit. As text it is the magnitude: '0.71 msin', '1.50 times'."""

    estimate: Estimate | None
    unit: str | None

    def __str__(self) -> str:
        return self._with_unit(self._number(abs(self._value), round))

    @property
    def offset(self) -> str:
        """'3.0 dB above', for observed less simulated."""
        return f"{self} {'above' if self._value > 0 else 'below'}"

    @property
    def interval(self) -> str:
        """' (95% interval 2.7 to 3.3 dB)', of the magnitude, and rounded outward; empty if there is none."""
        if self._ends is None:
            return ""
        low, high = sorted(math.copysign(1, self._value) * end for end in self._ends)
        ends = f"{self._number(low, math.floor)} to {self._number(high, math.ceil)}"
        return f" (95% interval {self._with_unit(ends)})"

    def finding(self, cause: str, text: str, *metrics: str) -> Finding:
        """A finding of this size, with the interval after its text."""
        if not math.isfinite(self._value):
            return Finding(cause, text, metrics=metrics)
        unit = "dB" if self._in_decibels and self.unit != "dB SNR" else self.unit
        return Finding(
            cause, text + self.interval, metrics=metrics, size=self._value, interval=self._ends, unit=unit
        )

    @property
    def _value(self) -> float:
        return float(self.estimate.value) if self.estimate else math.nan

    @property
    def _ends(self) -> tuple[float, float] | None:
        if self.estimate is None or not math.isfinite(self.estimate.high - self.estimate.low):
            return None
        margin = PRECISION * abs(self._value)
        return float(self.estimate.low - margin), float(self.estimate.high + margin)

    @property
    def _in_decibels(self) -> bool:
        return (self.unit or "").startswith("dB")

    def _number(self, value: float, rounding: Callable[[float], int]) -> str:
        """Two significant figures, or tenths of a decibel; and up to two more for a narrow interval."""
        factor = 1e3 if self.unit in THOUSANDTHS else 1
        if value == 0 or not 1e-200 < abs(value := value * factor) < 1e200:
            return f"{value:.2g}"
        decimals = 1 - math.floor(math.log10(abs(value)) + 1e-4)
        if self._in_decibels and abs(self._value) >= 0.1:
            decimals = 1
        elif self.unit == RATIO and 0.1 <= value < 1.9999:
            decimals = 2
        if self._ends and (width := (self._ends[1] - self._ends[0]) * factor) > 1e-4 * abs(value):
            decimals = min(max(decimals, -math.floor(math.log10(width / 2))), decimals + 2)
        rounded = rounding(round(value * 10.0**decimals, 2)) / 10.0**decimals
        return f"{rounded:.{decimals}f}" if abs(rounded) >= 1 and decimals > 0 else f"{rounded:g}"

    def _with_unit(self, number: str) -> str:
        unit = {RATIO: "times", "1": "", **THOUSANDTHS}.get(self.unit or "", self.unit or "")
        return f"{number} {'dB' if self._in_decibels else unit}".rstrip().replace(" %", "%")
