"""The `[noise]` tables of a scenario: one for each channel of the radar."""

from typing import ClassVar, Self

from pydantic import ConfigDict, Field, model_validator

from radar_sim.scenario.section import BadKeyError, Section


class ChannelNoise(Section):
    """One channel's errors. The keys of `a`, `b`, the biases and `correlated_sigma` end in a unit."""

    UNIT: ClassVar[str]
    TO_SI: ClassVar[float]
    LIMIT: ClassVar[float]  # beyond this a value is a slip of the unit, not a radar

    a: float = Field(0.0, ge=0)
    b: float = Field(0.0, ge=0)
    white_factor: float = Field(1.0, ge=0, le=1e3)
    bias: float = 0.0
    pass_bias: float = Field(0.0, ge=0)
    correlated_sigma: float = Field(0.0, ge=0)
    correlated_tau_s: float | None = Field(None, ge=1e-6, le=1e30)
    correlated_order: int = Field(1, ge=1, le=2)
    range_exponent: float = Field(0.0, ge=-10, le=10)
    secant_exponent: float = Field(0.0, ge=0, le=2)
    settling_excess: float = Field(0.0, ge=0, le=1e3)
    settling_s: float = Field(1.0, ge=1e-6)
    pass_level_db: float = Field(0.0, ge=0, le=30)
    fading_db: float = Field(0.0, ge=0, le=30)
    fading_tau_s: float = Field(1.0, ge=1e-6, le=1e30)

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        for name in _WITH_UNIT:
            if abs(getattr(self, name)) > self.LIMIT:
                raise BadKeyError(f"{name}_{self.UNIT}", f"must be at most {self.LIMIT:g}; check the unit")
        if max(self.a, self.b) < 1e-9:
            raise BadKeyError(
                f"b_{self.UNIT}", f"it or a_{self.UNIT} must be above 0: a tracker needs a sigma"
            )
        if self.correlated_sigma > 0 and self.correlated_tau_s is None:
            raise BadKeyError(f"correlated_sigma_{self.UNIT}", "needs correlated_tau_s beside it")
        return self


_WITH_UNIT = ("a", "b", "bias", "pass_bias", "correlated_sigma")


def _keys_in(unit: str) -> ConfigDict:
    return ConfigDict(alias_generator=lambda name: f"{name}_{unit}" if name in _WITH_UNIT else name)


class RangeNoise(ChannelNoise):
    """Errors in range, in metres."""

    UNIT, TO_SI, LIMIT = "m", 1.0, 1e6
    model_config = _keys_in("m")


class CosineNoise(ChannelNoise):
    """Errors in u or v, in thousandths of a direction cosine."""

    UNIT, TO_SI, LIMIT = "msin", 1e-3, 1e3
    model_config = _keys_in("msin")


class AngleNoise(ChannelNoise):
    """Errors in azimuth or elevation, in milliradians."""

    UNIT, TO_SI, LIMIT = "mrad", 1e-3, 1e3
    model_config = _keys_in("mrad")


class RateNoise(ChannelNoise):
    """Errors in range rate, in metres a second."""

    UNIT, TO_SI, LIMIT = "m_s", 1.0, 1e4
    model_config = _keys_in("m_s")


class Noise(Section):
    """The errors of range, of either u and v or azimuth and elevation, and of range rate."""

    nominal_range_km: float = Field(1000.0, ge=1e-3, le=1e6)
    level_correlation: float = Field(0.0, ge=0, le=1)
    time_offset_s: float = Field(0.0, ge=-10, le=10)
    pass_time_offset_s: float = Field(0.0, ge=0, le=10)
    pass_position_m: float = Field(0.0, ge=0, le=1e5)
    range: RangeNoise | None = None
    u: CosineNoise | None = None
    v: CosineNoise | None = None
    azimuth: AngleNoise | None = None
    elevation: AngleNoise | None = None
    range_rate: RateNoise | None = None

    @property
    def by_column(self) -> dict[int, ChannelNoise]:
        """The channels that are measured, by their place in a measurement."""
        tables = (self.range, self.u or self.azimuth, self.v or self.elevation, self.range_rate)
        return {column: table for column, table in enumerate(tables) if table}

    @property
    def by_name(self) -> dict[str, ChannelNoise]:
        """The same by the names of their tables."""
        return {name: table for name, table in self if isinstance(table, ChannelNoise)}

    @property
    def channels(self) -> list[ChannelNoise]:
        """The same in a list."""
        return list(self.by_column.values())

    @property
    def width(self) -> int:
        """How many columns a measurement has."""
        return 4 if self.range_rate else 3
