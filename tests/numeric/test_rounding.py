from fractions import Fraction

import pytest
from flint import arb
from full_chains import shows

from fadeout.numeric.context import working_precision
from fadeout.numeric.evaluation import evaluate
from fadeout.numeric.rounding import round_ball


@pytest.mark.parametrize("power", [-4000, -1, 0, 3, 4000])
@pytest.mark.parametrize("offset", ["-6e-4", "-5.1e-4", "-4.9e-4", "-1e-40", "0", "1e-40", "4.9e-3", "5.1e-3"])
def test_values_around_a_power_of_ten(power, offset):
    value = -(1 + Fraction(offset)) * Fraction(10) ** power
    assert shows(evaluate(lambda field: field.of(value / 3) * 3, 3, False), value)


@pytest.mark.parametrize(("middle", "radius"), [(0.9995, 1e-4), (1.005, 1e-4), (1, 1e-3), (0, 1e-9)])
def test_a_ball_whose_ends_round_differently_has_no_rounding(middle, radius):
    with working_precision(64):
        assert round_ball(arb(middle, radius), 3) is None
