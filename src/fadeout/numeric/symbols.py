"""The field of closed forms: reduced ratios of flint polynomials.

Each free name, and each irrational part such as ``sqrt(2)`` or ``exp(k)``, is one indeterminate.
An identity in indeterminates stays true when their values are put back.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import reduce, wraps
from operator import add, mul
from typing import Any

import sympy
from flint import fmpq, fmpz, fmpz_mpoly_ctx

from fadeout.errors import LimitError
from fadeout.numeric.arithmetic import Undefined
from fadeout.numeric.fields import Exact, Field, Number
from fadeout.numeric.formula import Formula
from fadeout.numeric.symbolic import MAX_DEGREE

MAX_INDETERMINATES = 24
MAX_TERM_PRODUCTS = 30_000_000

_RING = fmpz_mpoly_ctx.get(("x", MAX_INDETERMINATES), "lex")
_TOO_LARGE = "the closed form is too large; use fewer symbols, a smaller model, or digits"


def _coercing(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    @wraps(operation)
    def apply(left: RationalFunction, right: Any) -> Any:
        if isinstance(right, int | Fraction | fmpz | fmpq):
            right = RationalFunction.constant(right)
        return operation(left, right) if isinstance(right, RationalFunction) else NotImplemented

    return apply


def _times(left: Any, right: Any) -> Any:
    if len(left) * len(right) > MAX_TERM_PRODUCTS:
        raise LimitError(_TOO_LARGE)
    return left * right


class RationalFunction:
    __slots__ = ("bottom", "top")

    def __init__(self, top: Any, bottom: Any) -> None:
        if bottom.is_zero():
            raise Undefined("the closed form divides by zero")
        if not bottom.is_one():
            common = top.gcd(bottom) * (-1 if bottom.leading_coefficient() < 0 else 1)
            top, bottom = top / common, bottom / common
        self.top, self.bottom = top, bottom

    @staticmethod
    def constant(value: Any) -> RationalFunction:
        return RationalFunction(_RING.constant(value.numerator), _RING.constant(value.denominator))

    @staticmethod
    def polynomial(coefficients: list[Any], index: int) -> RationalFunction:
        """The polynomial with these integer coefficients, lowest first, in one indeterminate."""
        before, after = (0,) * index, (0,) * (MAX_INDETERMINATES - index - 1)
        terms = {(*before, power, *after): coefficient for power, coefficient in enumerate(coefficients)}
        return RationalFunction(_RING.from_dict(terms), _RING.constant(1))

    @_coercing
    def __add__(self, other: RationalFunction) -> RationalFunction:
        if self.bottom == other.bottom:
            return RationalFunction(self.top + other.top, self.bottom)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        return RationalFunction(_times(self.top, theirs) + _times(other.top, mine), _times(self.bottom, theirs))

    @_coercing
    def __mul__(self, other: RationalFunction) -> RationalFunction:
        return RationalFunction(_times(self.top, other.top), _times(self.bottom, other.bottom))

    @_coercing
    def __truediv__(self, other: RationalFunction) -> RationalFunction:
        return RationalFunction(_times(self.top, other.bottom), _times(self.bottom, other.top))

    @_coercing
    def __rtruediv__(self, other: RationalFunction) -> RationalFunction:
        return other / self

    @_coercing
    def __eq__(self, other: RationalFunction) -> bool:
        return bool(self.top == other.top and self.bottom == other.bottom)

    def __neg__(self) -> RationalFunction:
        return self * -1

    def __sub__(self, other: Any) -> RationalFunction:
        return self + -other

    def __rsub__(self, other: Any) -> RationalFunction:
        return -self + other

    def __pow__(self, exponent: int) -> RationalFunction:
        if exponent < 0:
            return (1 / self) ** -exponent
        if exponent * max(self.top.total_degree(), self.bottom.total_degree(), 1) > 10 * MAX_DEGREE:
            raise LimitError(_TOO_LARGE)
        if exponent < 2:
            return self if exponent else RationalFunction.constant(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    __radd__ = __add__
    __rmul__ = __mul__


class Symbols(Field):
    """Computations return a RationalFunction, or a SymPy expression of their own making."""

    def __init__(self, method: str = "") -> None:
        super().__init__(method)
        self.indeterminates: list[Any] = []

    def of(self, value: Exact) -> Number:
        formula = Formula.of(value)
        if formula.rational is not None:
            return RationalFunction.constant(formula.rational)
        return self.from_sympy(formula.to_sympy())

    def from_sympy(self, expression: Any) -> RationalFunction:
        if expression.is_Rational:
            return RationalFunction.constant(Fraction(int(expression.p), int(expression.q)))
        if expression.is_Add or expression.is_Mul:
            return reduce(add if expression.is_Add else mul, map(self.from_sympy, expression.args))
        if expression.is_Pow and expression.exp.is_Integer:
            return self.from_sympy(expression.base) ** int(expression.exp)
        if expression.has(sympy.zoo, sympy.nan, sympy.oo):
            raise Undefined("the closed form divides by zero")
        if expression not in self.indeterminates:
            if len(self.indeterminates) == MAX_INDETERMINATES:
                raise LimitError(f"a closed form may hold {MAX_INDETERMINATES} symbols and irrational numbers at most")
            self.indeterminates.append(expression)
        return RationalFunction.polynomial([0, 1], self.indeterminates.index(expression))

    def to_sympy(self, value: Number) -> Any:
        if isinstance(value, sympy.Basic):
            return value
        function = RationalFunction.constant(0) + value
        top, bottom = self._expression(function.top), self._expression(function.bottom)
        # SymPy would spread a numeric denominator over the terms.
        if bottom.is_Integer and bottom != 1 and top.is_Add:
            return sympy.Mul(sympy.Rational(1, bottom), top, evaluate=False)
        return top / bottom

    def _expression(self, polynomial: Any) -> Any:
        def term(powers: tuple[int, ...], coefficient: Any) -> Any:
            factors = (base ** int(power) for base, power in zip(self.indeterminates, powers, strict=False) if power)
            return sympy.Mul(sympy.Integer(int(coefficient)), *factors)

        return sympy.Add(*(term(*item) for item in polynomial.terms()))
