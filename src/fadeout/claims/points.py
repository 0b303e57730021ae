"""Exact points at which free symbols are tried, simplest first."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import count, islice, pairwise, product

from fadeout.claims.statements import nodes, numbers
from fadeout.numeric.formula import Formula, free_names

MAX_CANDIDATES = 1500
MAX_BREAKS = 8
MAX_TERMS = 100

_SIMPLE = tuple(map(Fraction, ("1", "2", "1/2", "3", "1/3", "9/10", "10", "1/10")))
_EXTREME = tuple(map(Fraction, ("1/1000", "1000", "999999/1000000", "1e-12", "1e6")))
_IRREGULAR = (Fraction(7919, 10007), Fraction(10007, 1759))
_BRANCHING = ("Lt", "Le", "Gt", "Ge", "Eq", "Ne", "Min", "Max", "Abs")

Point = dict[str, Fraction]


def breaks(formulas: Iterable[Formula]) -> list[Fraction]:
    """Values at, beside and between the numbers where a formula or an assumption changes branch."""
    branching = (node for formula in formulas for node in nodes(formula.tree) if node[0] in _BRANCHING)
    found = sorted({abs(number) for node in branching for number in numbers(node)} - {0}, key=_complexity)
    edges = sorted(found[:MAX_BREAKS])
    beside = [edge * factor for edge in edges for factor in (1, 2, Fraction(1001, 1000), Fraction(999, 1000))]
    return [*beside, *((low + high) / 2 for low, high in pairwise(edges))]


def points(symbols: Sequence[str], special: Sequence[Fraction] = ()) -> Iterator[Point]:
    """Small values, then each other value for each symbol in turn, then seeded mixtures.

    >>> [str(point["x"]) for point in islice(points(["x"]), 4)]
    ['1', '2', '1/2', '3']
    """
    if not symbols:
        yield {}
        return
    values = list(dict.fromkeys([*_SIMPLE, *sorted(special, key=_complexity), *_IRREGULAR, *_EXTREME]))
    seen = set()
    for choice in islice(_choices(len(symbols), values), MAX_CANDIDATES) if len(symbols) > 1 else zip(values):
        if choice not in seen:
            seen.add(choice)
            yield dict(zip(symbols, choice, strict=True))


def irregular_point(symbols: Sequence[str]) -> Point:
    """A point that is unlikely to be a root of a wrong formula's error."""
    return {name: _IRREGULAR[0] ** (position + 1) for position, name in enumerate(symbols)}


def is_affordable(point: Point, formulas: Iterable[Formula]) -> bool:
    """False if an extreme value would go into the limits of a sum."""
    folds = (node for formula in formulas for node in nodes(formula.tree) if node[0] in ("Sum", "Product"))
    return all(point.get(name, 0) <= MAX_TERMS for fold in folds for end in fold[3:] for name in free_names(end))


def _choices(size: int, values: list[Fraction]) -> Iterator[tuple[Fraction, ...]]:
    smallest = islice(product(range(3), repeat=size), 3**6)
    yield from (tuple(values[i] for i in ranks) for ranks in sorted(smallest, key=sum)[:6])
    yield tuple(irregular_point([str(position) for position in range(size)]).values())
    # The others stay below 1, where probabilities and rates are both valid, and differ from each other.
    background = [Fraction(1, 2 + position) for position in range(size)]
    generator = random.Random(size)
    turns = [*_EXTREME[:2], *values[len(_SIMPLE) :], *_SIMPLE[3:]]
    for turn in count():
        if turn < len(turns):
            yield from ((*background[:i], turns[turn], *background[i + 1 :]) for i in range(size))
        yield tuple(values[int(generator.random() * len(values))] for _ in range(size))


def _complexity(value: Fraction) -> int:
    return value.numerator + value.denominator
