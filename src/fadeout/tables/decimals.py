"""Values as text: reading them back, and counting how many of their digits are right."""

from __future__ import annotations

import re
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction

from flint import arb, fmpz
from mpmath import mp

from fadeout.errors import FadeoutError
from fadeout.numeric.context import working_precision
from fadeout.numeric.evaluation import Value
from fadeout.numeric.fields import plus_or_minus
from fadeout.numeric.formula import Formula
from fadeout.numeric.rationals import to_mpf
from fadeout.numeric.result import ComplexResult, Result, make_result
from fadeout.tables.cell import Cell

_UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,17})?"
_DECIMAL = re.compile(rf"\(?([-+]?{_UNSIGNED})(?: *([-+]) *({_UNSIGNED})[ij])?\)?")
_FRACTION = re.compile(r"(-?[0-9]+)(?:/([0-9]*[1-9][0-9]*))?")


def decimal_parts(text: str) -> tuple[Decimal, ...] | None:
    """The real part of a decimal number, and its imaginary part if it has one."""
    found = _DECIMAL.fullmatch(text)
    if not found:
        return None
    return (Decimal(found[1]), Decimal(found[2] + found[3])) if found[3] else (Decimal(found[1]),)


def fraction_of(text: str) -> Fraction | None:
    found = _FRACTION.fullmatch(text)
    return Fraction(int(fmpz(found[1])), int(fmpz(found[2] or 1))) if found else None


def written_digits(text: str) -> int:
    """The significant digits that a decimal shows.

    >>> [written_digits(text) for text in ("0.0250", "1500", "1.50e3", "0")]
    [3, 4, 3, 1]
    """
    return max(len(part.as_tuple().digits) for part in decimal_parts(text) or [Decimal(0)])


def context(digits: int) -> Context:
    return Context(digits, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])


def right_digits(claimed: Decimal, truth: Decimal, most: int) -> int:
    """The largest count, up to ``most``, for which the error is at most half a unit in that digit of the truth.

    >>> right_digits(Decimal("3.1428"), Decimal("3.14159265"), 5), right_digits(Decimal("1.0"), Decimal("0.9996"), 2)
    (3, 2)
    """
    if claimed == truth:
        return most
    if truth == 0 or abs(claimed.adjusted() - truth.adjusted()) > 1:
        return 0
    exact = context(len(claimed.as_tuple().digits) + len(truth.as_tuple().digits) + 5)
    twice_error = exact.multiply(2, exact.subtract(claimed, truth)).copy_abs().normalize(exact)
    on_the_edge = twice_error.as_tuple().digits == (1,)
    return max(0, min(most, truth.adjusted() - twice_error.adjusted() + on_the_edge))


def value_of(cell: Cell) -> Value:
    """The number that a cell's text stands for. Its enclosure is what correct rounding implies."""
    if cell.digits is None:
        return _exact_value(cell.text)
    if cell.text == "inf":
        infinite = (mp.inf, mp.inf)
        return make_result(mp.inf, cell.text, cell.digits, cell.status, infinite, cell.method)  # type: ignore[arg-type]
    texts = re.split("(?<=[0-9])(?=[-+])", cell.text.removesuffix("j"))
    results = [_result(text.removeprefix("+"), cell) for text in texts]
    return results[0] if len(results) == 1 else ComplexResult(*results)


def _result(text: str, cell: Cell) -> Result:
    assert cell.digits is not None
    figures, _, exponent = text.partition("e")
    with working_precision(4 * (cell.digits + len(exponent)) + 96):
        ball = arb(figures)
        if cell.status != "exact" and text != "0":
            ball += plus_or_minus(arb(10) ** (Decimal(figures).adjusted() + 1 - cell.digits) / 2)
        ball *= arb(10) ** fmpz(exponent.lstrip("+") or 0)
        ends = to_mpf(ball.lower()), to_mpf(ball.upper())
    return make_result(to_mpf(ball), text, cell.digits, cell.status, ends, cell.method)  # type: ignore[arg-type]


def _exact_value(text: str) -> Value:
    if (fraction := fraction_of(text)) is not None:
        return fraction
    import sympy

    try:
        return sympy.oo if text == "inf" else Formula.parse(text).to_sympy()
    except FadeoutError:
        return None
