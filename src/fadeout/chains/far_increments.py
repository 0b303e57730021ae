"""S_n for large n when ρ(n) is a rational function, at a cost that does not grow with n.

A polynomial s in 1/n is fitted to s(n) − ρ(n) s(n+1) = 1/n − r(n), with r of order n^−(J+1) and known
exactly. Then |δ S_n − s(n)| ≤ sup |r|/(1 − sup ρ), and sums of s are Hurwitz zeta values.
"""

from __future__ import annotations

from typing import NamedTuple

from flint import arb, arb_poly, fmpq, fmpq_poly

from fadeout.chains.rate_profile import Block
from fadeout.numeric import ranges
from fadeout.numeric.fields import Balls, Number, between, plus_or_minus

MIN_START = 5000
_MAX_ORDER = 300


class Expansion(NamedTuple):
    """For n ≥ ``first``: δ S_n is within ``error (first/n)^(J+1)`` of the sum of ``coefficients[j]/n^j``."""

    first: int
    coefficients: list[Number]
    error: Number

    def increment(self, n: int) -> Number:
        slack = self.error * (arb(self.first) / n) ** len(self.coefficients)
        return arb_poly(self.coefficients)(1 / arb(n)) + plus_or_minus(slack)

    def sum_from(self, n: int) -> Number:
        """The fitted terms from n on, up to a constant that cancels in differences."""
        higher = (c * arb(j).zeta(arb(n)) for j, c in enumerate(self.coefficients) if j > 1)
        return sum(higher) - self.coefficients[1] * arb(n).digamma() + plus_or_minus(self.error * self.first)


def expansion(field: Balls, tail: Block, start: int) -> Expansion | None:
    """An expansion that holds to the working precision well below ``start``, if there is one."""
    ratio = ranges.rational_function(tail.ratio) if tail.ratio and tail.high < 1 else None
    if ratio is None or start < MIN_START or field.bits > 40 * _MAX_ORDER:
        return None
    order, degree = min(_MAX_ORDER, field.bits // 6 + 4), ratio[1].degree()
    top, bottom = (fmpq_poly([side[degree - i] for i in range(degree + 1)]) for side in ratio)
    x = fmpq_poly([0, 1])
    # In x = 1/n, with the equation multiplied through by bottom × (1 + x)^order.
    common = bottom * (1 + x) ** order
    residual, coefficients = x * common, [fmpq(0)]
    for j in range(1, order + 1):
        coefficients.append(residual[j] / (bottom[0] - top[0]))
        residual -= coefficients[j] * (common - top * (1 + x) ** (order - j)).left_shift(j)
    remainder = arb_poly(residual.right_shift(order + 1).coeffs())
    first = max(tail.first, 512)
    while 2 * first < start:
        near = between(0, 1 / arb(first))
        error = remainder(near) / arb_poly(bottom.coeffs())(near) / arb(first) ** (order + 1) / (1 - tail.high)
        if abs(error) * first < field.tolerance():
            return Expansion(first, list(map(arb, coefficients)), error.abs_upper())
        first *= 2
    return None
