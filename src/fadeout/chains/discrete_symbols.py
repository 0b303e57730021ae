"""Linear systems over rational functions, by fraction-free (Bareiss) elimination."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from fadeout.numeric.evaluation import NoExactForm
from fadeout.numeric.fields import Number
from fadeout.numeric.symbols import RationalFunction

_MAX_TERM_PRODUCTS = 600_000_000
_MAX_EXPECTED_WORK = 5 * 10**10
_TOO_LARGE = "the closed form is too large; use fewer symbols, a smaller graph, or digits"


def symbolic_solver(matrix: list[list[Number]]) -> Callable[[Sequence[Number]], list[Number]]:
    """For an M-matrix, whose leading minors are not zero."""
    size, spent = len(matrix), 0
    factors, rows = map(list, zip(*map(_cleared, matrix), strict=True))
    degrees = [map(max, zip(*(entry.degrees() for entry in row), strict=True)) for row in rows]
    lengths = [1 + int(sum(by_row)) for by_row in zip(*degrees, strict=True)]
    if size**3 * math.prod(lengths) ** 2 * (1 + max(lengths) // 100) > _MAX_EXPECTED_WORK and size > 4:
        raise NoExactForm(_TOO_LARGE)

    def times(left: Any, right: Any) -> Any:
        nonlocal spent
        spent += len(left) * len(right)
        if spent > _MAX_TERM_PRODUCTS:
            raise NoExactForm(_TOO_LARGE)
        return left * right

    pivots = [factors[0] ** 0]
    for k, top in enumerate(rows):
        for row in rows[k + 1 :]:
            for j in range(k + 1, size):
                row[j] = (times(top[k], row[j]) - times(row[k], top[j])) / pivots[k]
        pivots.append(top[k])

    def solve(rhs: Sequence[Number]) -> list[Number]:
        scaled = [b * RationalFunction(factor, pivots[0]) for b, factor in zip(rhs, factors, strict=True)]
        common, column = _cleared(scaled)
        for k in range(size):
            for i in range(k + 1, size):
                column[i] = (times(rows[k][k], column[i]) - times(rows[i][k], column[k])) / pivots[k]
        for k in reversed(range(size)):
            known = sum(times(rows[k][j], column[j]) for j in range(k + 1, size))
            column[k] = (times(pivots[-1], column[k]) - known) / rows[k][k]
        bottom = times(pivots[-1], common)
        return [RationalFunction(top, bottom) for top in column]

    return solve


def _cleared(functions: Sequence[Number]) -> tuple[Any, list[Any]]:
    """A common denominator, and the numerators over it."""
    common = reduce(lambda left, right: left * (right / left.gcd(right)), (f.bottom for f in functions))
    return common, [f.top * (common / f.bottom) for f in functions]
