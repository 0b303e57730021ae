"""Symbolic proof without search.

A formula becomes a ratio of integer polynomials in its symbols and its irrational parts. Exponentials,
logarithms and powers are first split into simple factors, and each root is reduced by its equation.
The zero polynomial is then a proof. Every step is bounded, where a general simplifier might never end.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import product
from operator import mul
from typing import Any, NamedTuple

import sympy

from fadeout.claims.statements import INFINITE, nodes
from fadeout.errors import FadeoutError, LimitError
from fadeout.numeric.context import working_precision
from fadeout.numeric.formula import Formula
from fadeout.numeric.symbolic import from_sympy, symbol
from fadeout.numeric.symbols import RationalFunction, Symbols

MAX_FACTORED_TERMS = 60
MAX_FACTORED_DEGREE = 60
MAX_FACTORED_BITS = 64
MAX_ROOT = 64
MAX_WRITTEN_TERMS = 400
MAX_EXTREMES = 12

_STRICT = (sympy.Lt, sympy.Gt)
_ORDERS = (*_STRICT, sympy.Le, sympy.Ge)


class Reduced(NamedTuple):
    sign: int | None
    """The sign for all positive values of the symbols, where that is evident."""
    formula: Formula | None
    """The same value with everything cancelled that cancels, unless that is long."""


def reduced(formula: Formula, assumptions: Sequence[Formula] = ()) -> Reduced:
    """The normal form of a formula whose names are positive.

    >>> reduced(Formula.parse("(exp(2*x) - 1)/(exp(x) + 1) - exp(x) + 1")).sign
    0
    """
    try:
        with working_precision(128):
            field, expression = _NormalForms(), _expression(formula, assumptions)
            if expression.has(symbol(INFINITE)):
                return Reduced(None, None)
            function = field.without_powers_of_roots(field.from_sympy(expression))
            short = len(function.top) + len(function.bottom) <= MAX_WRITTEN_TERMS
            return Reduced(field.sign(function), Formula(from_sympy(field.to_sympy(function))) if short else None)
    except (FadeoutError, RecursionError):
        return Reduced(None, None)


def _expression(formula: Formula, assumptions: Sequence[Formula]) -> Any:
    # SymPy compares the arguments of Min and Max pair by pair, and slowly.
    if sum(len(node) - 1 for node in nodes(formula.tree) if node[0] in ("Min", "Max")) > MAX_EXTREMES:
        raise LimitError("too many branches")
    expression = formula.to_sympy()
    if not expression.has(sympy.Piecewise):
        return expression
    facts = [fact for assumption in assumptions for fact in sympy.And.make_args(assumption.to_sympy())]
    pairs = product(expression.atoms(*_ORDERS), (fact for fact in facts if isinstance(fact, _ORDERS)))
    settled = ((condition, _implied(condition, fact)) for condition, fact in pairs)
    return expression.xreplace({condition: truth for condition, truth in settled if truth is not None})


def _implied(condition: Any, fact: Any) -> Any:
    """The truth of an inequality whose margin is a multiple, of one sign, of a known inequality's margin."""
    field = _NormalForms()
    sign = field.sign(field.from_sympy(condition.gts - condition.lts) / field.from_sympy(fact.gts - fact.lts))
    if sign == 1 and (isinstance(fact, _STRICT) or not isinstance(condition, _STRICT)):
        return sympy.true
    if sign == -1 and (isinstance(fact, _STRICT) or isinstance(condition, _STRICT)):
        return sympy.false
    return None


class _NormalForms(Symbols):
    def __init__(self) -> None:
        super().__init__()
        self.roots: dict[int, tuple[int, RationalFunction]] = {}
        """For the indeterminate t at each position, q and r with t**q = r."""

    def from_sympy(self, expression: Any) -> RationalFunction:
        if isinstance(expression, sympy.sinh | sympy.cosh | sympy.tanh):
            up = self.power(sympy.E, expression.args[0])
            odd, even = (up - 1 / up) / 2, (up + 1 / up) / 2
            return {sympy.sinh: odd, sympy.cosh: even}.get(expression.func) or odd / even
        if isinstance(expression, sympy.exp) or (expression.is_Pow and not expression.exp.is_Integer):
            base, exponent = expression.base, expression.exp
            return self.power(base, exponent) if base.is_positive or exponent.is_Rational else self.atom(expression)
        if isinstance(expression, sympy.log):
            factors = self.factors(expression.args[0])
            return sum((self.atom(sympy.log(base)) * power for base, power in factors), RationalFunction.constant(0))
        if isinstance(expression, sympy.LambertW):
            return self.atom(sympy.LambertW(self.written(expression.args[0])))
        return super().from_sympy(expression)

    def atom(self, expression: Any) -> RationalFunction:
        """The expression as one indeterminate, whatever its shape."""
        if expression.is_Rational or expression.has(sympy.zoo, sympy.nan, sympy.oo):
            return super().from_sympy(expression)
        if expression not in self.indeterminates:
            super().from_sympy(sympy.Dummy())
            self.indeterminates[-1] = expression
        return RationalFunction.polynomial([0, 1], self.indeterminates.index(expression))

    def written(self, expression: Any) -> Any:
        return self.to_sympy(self.without_powers_of_roots(self.from_sympy(expression)))

    def power(self, base: Any, exponent: Any) -> RationalFunction:
        """``base`` is positive, or the exponent is a fraction."""
        function = self.from_sympy(exponent)
        if len(function.top) > MAX_FACTORED_TERMS:
            return self.atom(base**exponent)
        context, result = function.top.context(), RationalFunction.constant(1)
        for powers, coefficient in function.top.terms():
            content, bottom = function.bottom.primitive()
            unit = self.to_sympy(RationalFunction(context.from_dict({powers: 1}), bottom))
            for factor, times in self.factors(base):
                result *= self.root(factor**unit, sympy.Rational(int(coefficient) * times, int(content)))
        return result

    def root(self, base: Any, exponent: Any) -> RationalFunction:
        simple = isinstance(base, sympy.exp) or (base.is_Pow and not base.exp.is_Rational)
        radicand = self.atom(base) if simple else self.from_sympy(base)
        if exponent.q == 1:
            return radicand ** int(exponent.p)
        if exponent.q > MAX_ROOT:
            return self.atom(base**exponent)
        written = sympy.Pow(base, sympy.Rational(1, exponent.q), evaluate=False)
        root = self.atom(written)
        self.roots[self.indeterminates.index(written)] = (int(exponent.q), radicand)
        whole, rest = divmod(int(exponent.p), int(exponent.q))
        return radicand**whole * root**rest

    def factors(self, expression: Any) -> list[tuple[Any, int]]:
        """Factors with their powers. All but the last are positive, so roots and logarithms split over them."""
        function = self.from_sympy(expression)
        sides = (function.top, function.bottom)
        if function == 0 or any(len(p) > MAX_FACTORED_TERMS or p.total_degree() > MAX_FACTORED_DEGREE for p in sides):
            return [(expression, 1)]
        found, rest = [], []
        for polynomial, side in zip(sides, (1, -1), strict=True):
            content, parts = polynomial.factor()
            small = abs(content).bit_length() <= MAX_FACTORED_BITS
            numbers = abs(content).factor() if small else [(abs(content), 1)]
            found += [(sympy.Integer(int(prime)), side * int(times)) for prime, times in numbers]
            rest.append(sympy.Integer(1 if content > 0 else -1))
            for part, times in parts:
                factor = self._expression(part)
                if self.sign_of(part) == 1:
                    found.append((factor, side * int(times)))
                else:
                    rest.append(factor ** (side * int(times)))
        remainder = reduce(mul, rest)
        return found if remainder == 1 else [*found, (remainder, 1)]

    def without_powers_of_roots(self, function: RationalFunction) -> RationalFunction:
        for position in sorted(self.roots, reverse=True):
            function = self.lowered(function.top, position) / self.lowered(function.bottom, position)
        return function

    def lowered(self, polynomial: Any, position: int) -> RationalFunction:
        order, radicand = self.roots[position]
        groups: dict[int, dict[tuple[int, ...], Any]] = {}
        for powers, coefficient in polynomial.terms():
            whole, rest = divmod(int(powers[position]), order)
            groups.setdefault(whole, {})[(*powers[:position], rest, *powers[position + 1 :])] = coefficient
        context = polynomial.context()
        parts = (RationalFunction(context.from_dict(terms), context.constant(1)) for terms in groups.values())
        return sum((part * radicand**whole for whole, part in zip(groups, parts, strict=True)), radicand * 0)

    def sign(self, function: RationalFunction) -> int | None:
        top, bottom = self.sign_of(function.top), self.sign_of(function.bottom)
        return 0 if top == 0 else top * bottom if top and bottom else None

    def sign_of(self, polynomial: Any) -> int | None:
        """Evident if the coefficients share a sign and every indeterminate is positive."""
        if polynomial.is_zero():
            return 0
        signs = {1 if coefficient > 0 else -1 for coefficient in polynomial.coeffs()}
        used = [base for base, degree in zip(self.indeterminates, polynomial.degrees(), strict=False) if degree]
        return signs.pop() if len(signs) == 1 and all(base.is_positive for base in used) else None
