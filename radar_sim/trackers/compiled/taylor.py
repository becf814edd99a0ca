"""Elementary functions on whole vectors, by Taylor series. The C library would take them lane by lane."""

import math

from radar_sim.trackers.compiled.lanes import Lanes, if_positive, inlined, spread

_ORDERS = range(11, -1, -1)
_ARCTAN = tuple((-1) ** k / (2 * k + 1) for k in _ORDERS)
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in _ORDERS)
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in _ORDERS)
_EXP = tuple(1 / math.factorial(k) for k in range(17, -1, -1))
_TAN_1, _TAN_2, _TAN_3 = (math.tan(sixteenths * math.pi / 16) for sixteenths in (1, 2, 3))


@inlined
def arctan2(y: Lanes, x: Lanes) -> Lanes:
    """`math.atan2` to within two units of the last place.

    The point is folded into the first octant and turned back by 0, pi/8 or pi/4. What is left is under
    pi/16, where twelve terms of the series are exact.
    """
    size_y, size_x = if_positive(y, y, -y), if_positive(x, x, -x)
    steep = size_y - size_x
    low, high = if_positive(steep, size_x, size_y), if_positive(steep, size_y, size_x)
    past_1, past_3 = low - _TAN_1 * high, low - _TAN_3 * high
    turn = if_positive(past_3, math.pi / 4, if_positive(past_1, math.pi / 8, 0.0))
    tangent = if_positive(past_3, 1.0, if_positive(past_1, _TAN_2, 0.0))
    t = (low - tangent * high) / (high + tangent * low)
    angle = turn + t * _series(_ARCTAN, t * t)
    angle = if_positive(steep, math.pi / 2 - angle, angle)
    angle = if_positive(-x, math.pi - angle, angle)
    return if_positive(-y, -angle, angle)


@inlined
def sine_and_cosine(angle: Lanes) -> tuple[Lanes, Lanes]:
    """Both to within 1e-15, for an angle of a few turns at most."""
    halves = math.floor(angle / math.pi + 0.5)
    sign, t = 1.0 - 2.0 * (halves - 2.0 * math.floor(halves * 0.5)), angle - halves * math.pi
    return sign * t * _series(_SINE, t * t), sign * _series(_COSINE, t * t)


@inlined
def small_exp(x: Lanes) -> Lanes:
    """`math.exp` to within 1e-15, for x from -1 to 1."""
    return _series(_EXP, x)


@inlined
def _series(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    """Horner's rule on the odd and the even terms, which the processor can then take side by side."""
    odd = even = spread(0.0)
    for k in range(0, len(coefficients), 2):
        odd, even = odd * (x * x) + coefficients[k], even * (x * x) + coefficients[k + 1]
    return odd * x + even
