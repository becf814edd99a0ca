"""Choosing an object as an element set spells it."""

import pytest

from radar_sim.orbits.orbit import Identity, choose_object


@pytest.mark.parametrize(("wanted", "expected"), [("98067A", 0), ("21001b", 1), ("A0123", 1)])
def test_short_designators_and_alpha_5_numbers(wanted, expected):
    items = [(Identity("ISS", "25544", "1998-067A"), 0), (Identity("NEW", "100123", "2021-001B"), 1)]
    assert choose_object(items, wanted, "a.tle")[0] == [expected]
