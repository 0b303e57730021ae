"""The survival-time threshold: the τ at the interior peak of r(τ) = E[T from all]/E[T from one]."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise

from flint import arb, fmpz_poly

from fadeout.errors import LimitError
from fadeout.numeric.arithmetic import Unsettled
from fadeout.numeric.context import working_precision
from fadeout.numeric.fields import Balls, Field, Number, between
from fadeout.numeric.formula import Formula
from fadeout.numeric.rationals import to_fraction
from fadeout.numeric.roots import increasing_zero

Ratio = Callable[[Field, Formula], Number]

_SCAN = [Fraction(round(1024 * 2 ** (step / 3)), 1024) for step in range(-15, 16)]
_SCAN_BITS = 96


def peak(field: Balls, ratio: Ratio, radius: Number) -> Number:
    """A scan around the mean-field threshold ``1/radius`` proposes the peak, and values on both sides prove it."""

    def at(tau: Number, bits: int) -> Number:
        with working_precision(bits):
            return arb(ratio(Balls(bits), Formula.of(to_fraction(tau.mid().fmpq()))))

    with working_precision(24):
        points = [(field.of(factor) / radius).mid() for factor in _SCAN]
    heights = [at(tau, _SCAN_BITS) for tau in points]
    tops = [i for i in range(1, len(points) - 1) if heights[i - 1] < heights[i] > heights[i + 1]]
    if not tops:
        return _from_closed_form(field, ratio)
    top = max(tops, key=lambda i: heights[i].mid())
    bits = field.target + 24
    gap = (points[top] * arb(2) ** -bits).mid()

    def descent(tau: Number) -> Number:
        with working_precision(3 * field.bits):
            return (at(tau - gap, 2 * field.bits + 16) - at(tau + gap, 2 * field.bits + 16)) / gap

    low, high = points[top - 1], points[top + 1]
    if not (descent(low) < 0 and descent(high) > 0):
        return _from_closed_form(field, ratio)
    # r rises near one end of this ball and falls near the other, so it has a peak between.
    found = increasing_zero(descent, low, high, field.bits - 8)
    field.method = "a scan, then proved slopes on both sides of the peak"
    return between(found.lower() - gap, found.upper() + gap)


def _from_closed_form(field: Balls, ratio: Ratio) -> Number:
    """All positive zeros of r', from r as a ratio of polynomials."""
    from fadeout.numeric.symbols import Symbols

    try:
        form = ratio(Symbols(), Formula.parse("tau"))
    except LimitError:
        raise LimitError(
            "no interior peak of E[T_all]/E[T_1] shows between 1/32 and 32 times the mean-field threshold, "
            "and the graph is too large to prove that there is none"
        ) from None
    top, bottom = (_univariate(side) for side in (form.top, form.bottom))
    slope = top.derivative() * bottom - top * bottom.derivative()
    signs = [c > 0 for c in slope.coeffs() if c]
    roots = slope.complex_roots() if any(a != b for a, b in pairwise(signs)) else []
    crossings = [
        root.real for root, multiplicity in roots if root.imag == 0 and multiplicity % 2 and not root.is_zero()
    ]
    if not all(root > 0 or root < 0 for root in crossings):
        raise Unsettled
    peaks = sorted((root for root in crossings if root > 0), key=arb.mid)[0 if signs[:1] == [True] else 1 :: 2]
    if not peaks:
        raise LimitError("E[T_all]/E[T_1] has no interior peak on this graph, so there is no survival-time threshold")
    field.method = "zeros of the closed form's derivative"
    return max(peaks, key=lambda tau: (top(tau) / bottom(tau)).mid())


def _univariate(polynomial: Number) -> Number:
    coefficients = {powers[0]: coefficient for powers, coefficient in polynomial.terms()}
    return fmpz_poly([coefficients.get(power, 0) for power in range(max(coefficients) + 1)])
