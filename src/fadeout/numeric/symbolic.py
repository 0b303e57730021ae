"""Trees to and from SymPy, built node by node and never through ``sympify``. Free names are positive."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from fadeout.errors import InputError, LimitError
from fadeout.numeric.arithmetic import MAX_EXACT_BITS
from fadeout.numeric.parser import FUNCTIONS, Tree, decimal_value
from fadeout.numeric.rationals import rational_text

MAX_DEGREE = 10_000

_HEADS = {getattr(sympy, head): head for head in (*FUNCTIONS, "Add", "Mul", "Pow", "Min", "Max", "And", "Or", "Not")}
_HEADS |= {getattr(sympy, head): head for head in ("Lt", "Le", "Gt", "Ge", "Eq", "Ne")}
_CONSTANTS = {sympy.pi: "pi", sympy.E: "E", sympy.true: "true", sympy.false: "false"}


def symbol(name: str) -> sympy.Symbol:
    return sympy.Symbol(name, positive=True)


def to_sympy(tree: Tree, indices: frozenset[str] = frozenset()) -> Any:
    head, *parts = tree
    if head == "number":
        return sympy.Rational(parts[0].numerator, parts[0].denominator)
    if head == "name":
        return sympy.Symbol(parts[0], integer=True) if parts[0] in indices else symbol(parts[0])
    if not parts:
        return getattr(sympy, head)
    if head in ("Sum", "Product"):
        return _fold(tree, indices)
    arguments = [to_sympy(part, indices) for part in parts]
    if head == "Piecewise":
        return sympy.Piecewise(*zip(arguments[::2], arguments[1::2], strict=True))
    _refuse_huge(head, arguments)
    try:
        return getattr(sympy, head)(*arguments)
    except (TypeError, ValueError, ZeroDivisionError):
        raise InputError(f"{head} has no real value in the formula") from None


def _fold(tree: Tree, indices: frozenset[str]) -> Any:
    head, term, index, *ends = tree
    inner = indices | {index[1]}
    body, variable = to_sympy(term, inner), to_sympy(index, inner)
    first, last = (to_sympy(end, indices) for end in ends)
    if not (first.is_Integer and last.is_Integer):
        return getattr(sympy, head)(body, (variable, first, last))
    if (last - first) * (1 + sympy.count_ops(body)) > 20 * MAX_DEGREE:
        raise LimitError(f"the {head} has too many terms for a closed form")
    terms = [to_sympy(from_sympy(body.xreplace({variable: k})), indices) for k in sympy.Range(first, last + 1)]
    return sympy.Add(*terms) if head == "Sum" else sympy.Mul(*terms)


def _refuse_huge(head: str, arguments: list[Any]) -> None:
    """SymPy expands these at once, however long that takes."""
    if head == "Pow" and arguments[1].is_Rational and arguments[0] not in (0, 1, -1):
        sizes = [max(abs(r.p), r.q).bit_length() for r in arguments[0].atoms(sympy.Rational)]
        huge = abs(arguments[1]) * max(sizes, default=1) > MAX_EXACT_BITS
    else:
        huge = head in ("factorial", "harmonic", "binomial") and arguments[-1].is_Integer and arguments[-1] > MAX_DEGREE
    if huge:
        raise LimitError("a number in the formula is too large for a closed form")


def from_sympy(expression: Any) -> Tree:
    if expression.is_Rational:
        return ("number", Fraction(int(expression.p), int(expression.q)))
    if expression.is_Float:
        return ("number", decimal_value(str(abs(expression))) * (-1 if expression < 0 else 1))
    if expression.is_Symbol:
        return ("name", expression.name)
    if expression in _CONSTANTS:
        return (_CONSTANTS[expression],)
    if isinstance(expression, sympy.Piecewise):
        return ("Piecewise", *(from_sympy(part) for piece in expression.args for part in piece.args))
    if isinstance(expression, sympy.Sum | sympy.Product):
        tree = from_sympy(expression.function)
        for limit in expression.limits:
            tree = (type(expression).__name__, tree, *map(from_sympy, limit))
        return tree
    head = _HEADS.get(expression.func)
    if head is None or len(expression.args) != FUNCTIONS.get(head, len(expression.args)):
        raise InputError(f"{str(expression)[:60]} is not a finite real number, or uses a function outside the list")
    return (head, *map(from_sympy, expression.args))


class _Printer(StrPrinter):
    def _print_Rational(self, number: Any) -> str:
        return rational_text(Fraction(int(number.p), int(number.q)))

    _print_Integer = _print_Rational


def expression_text(expression: Any) -> str:
    """Python syntax, with integers of any length."""
    return "inf" if expression == sympy.oo else str(_Printer().doprint(expression))
