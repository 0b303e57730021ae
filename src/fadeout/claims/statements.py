"""What a claim asserts: comparisons between formulas, or a limit."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from fadeout.errors import InputError, LimitError
from fadeout.numeric.formula import Formula
from fadeout.numeric.parser import Tree, decimal_value, parse

INFINITE = "infinity_"
"""The name that stands for ``inf``, which the formula parser refuses."""

MAX_NODES = 200_000
MAX_DEPTH = 150

_ALLOWED_SIGNS = {"Eq": {0}, "Ne": {-1, 1}, "Lt": {-1}, "Le": {-1, 0}, "Gt": {1}, "Ge": {0, 1}, "Rounds": {-1, 0}}
_SYMBOLS = {"Eq": "=", "Ne": "!=", "Lt": "<", "Le": "<=", "Gt": ">", "Ge": ">=", "Rounds": "~="}
_LIMITS = {"~": "Ratio", "∼": "Ratio", "->": "Tends", "→": "Tends"}
_SPECIAL = re.compile(r"(~=|≈|->|→|~|∼)")
_DECIMAL = re.compile(r"[-−]?[0-9]+(?:\.([0-9]*))?([eE][+-]?[0-9]+)?")


@dataclass(frozen=True)
class Comparison:
    """``relation`` is a comparison as the parser spells it, or Rounds, Ratio (tends to 1) or Tends."""

    relation: str
    left: Formula
    right: Formula
    slack: Fraction = Fraction(0)
    """For Rounds, half a unit in the last place printed."""

    @property
    def is_limit(self) -> bool:
        return self.relation in _LIMITS.values()

    @property
    def symbol(self) -> str:
        return _SYMBOLS[self.relation]

    @property
    def names(self) -> frozenset[str]:
        return (self.left.names | self.right.names) - {INFINITE}

    @property
    def margin(self) -> Formula:
        """The formula whose sign decides the comparison."""
        difference = self.left - self.right
        return Formula(("Abs", difference.tree)) - self.slack if self.relation == "Rounds" else difference

    def allows(self, sign: int) -> bool:
        return sign in _ALLOWED_SIGNS[self.relation]

    def substitute(self, values: Mapping[str, Formula]) -> Comparison:
        return replace(self, left=substituted(self.left, values), right=substituted(self.right, values))


def read_statement(text: str) -> tuple[Comparison, ...]:
    """The comparisons that must all hold.

    >>> [part.relation for part in read_statement("0 < x <= 1")], read_statement("x ~= 23.79")[0].slack
    (['Lt', 'Le'], Fraction(1, 200))
    """
    pieces = _SPECIAL.split(text)
    if len(pieces) > 3:
        raise InputError("a statement with ~, ~= or -> holds that one relation and no other")
    if len(pieces) == 1:
        return tuple(_comparisons(read_condition(_with_infinity(text)).tree))
    left, mark, right = pieces
    if mark in _LIMITS:
        return (Comparison(_LIMITS[mark], Formula.parse(left), Formula.parse(right)),)
    printed = _DECIMAL.fullmatch(right.strip())
    if not printed:
        raise InputError("the right side of ~= must be a decimal number, such as 23.79")
    unit = decimal_value("1" + (printed[2] or "")) / 10 ** len(printed[1] or "")
    return (Comparison("Rounds", Formula.parse(left), Formula.parse(right), unit / 2),)


def read_side(text: str) -> Formula:
    return Formula.parse(_with_infinity(text))


def read_condition(text: str) -> Formula:
    """A lone ``=`` is read as ``==``."""
    return Formula(parse(re.sub(r"(?<![<>=!])=(?!=)", "==", text), condition=True))


def _with_infinity(text: str) -> str:
    return re.sub(r"\b(inf|oo|infinity)\b|∞", INFINITE, text)


def _comparisons(tree: Tree) -> Iterator[Comparison]:
    if tree[0] == "And":
        for part in tree[1:]:
            yield from _comparisons(part)
    elif tree[0] in _SYMBOLS:
        yield Comparison(tree[0], Formula(tree[1]), Formula(tree[2]))
    else:
        raise InputError("a statement is a comparison, or several joined by 'and'")


def substituted(formula: Formula, values: Mapping[str, Formula]) -> Formula:
    """Puts the values in, and refuses definitions that blow a formula up."""
    used = {name: value for name, value in values.items() if name in formula.names}
    result = formula.substitute(used)
    for count, (_, depth) in enumerate(_walk(result.tree) if used else ()):
        if count > MAX_NODES or depth > MAX_DEPTH:
            raise LimitError("the formula is too large once its definitions are written out")
    return result


def nodes(tree: Tree) -> Iterator[Tree]:
    return (node for node, _ in _walk(tree))


def _walk(tree: Tree) -> Iterator[tuple[Tree, int]]:
    pending = [(tree, 0)]
    while pending:
        node, depth = pending.pop()
        yield node, depth
        if node[0] not in ("number", "name"):
            pending.extend((part, depth + 1) for part in node[1:])


def numbers(tree: Tree) -> list[Fraction]:
    return [node[1] for node in nodes(tree) if node[0] == "number"]
