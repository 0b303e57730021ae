"""One round of the protocol of Berenbrink et al., written from the rules, and their Table 2."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import product
from typing import Any

from flint import arb, arb_poly

from fadeout.claims.catalogue.arguments import fractions, whole
from fadeout.errors import LimitError
from fadeout.models.sir.outbreak import Population
from fadeout.models.sir.printed import total_without_travel
from fadeout.numeric.evaluation import require_balls
from fadeout.numeric.fields import Field, Number, between, plus_or_minus
from fadeout.numeric.formula import Formula
from fadeout.numeric.inputs import real

_RESIDENTS = 2000
_RUNS = 2000
_CHECK_EVERY, _NEGLIGIBLE, _MOST_BITS = 500, 1e-12, 256


def drift(field: Field, of: str, S: Formula, I: Formula, R: Formula, beta: Formula, gamma: Formula) -> Number:  # noqa: E741
    """The mean change of a compartment in one round, over every ordered pair of people."""
    people = "S" * whole(S) + "I" * whole(I) + "R" * whole(R)
    total = field.of(0)
    for first, second in product(people, repeat=2):
        if first == "I":
            total += field.of(gamma) * ((of == "R") - (of == "I"))
        elif first + second == "SI":
            total += field.of(beta) * ((of == "I") - (of == "S"))
    return total / len(people) ** 2


def pandemic_within(field: Field, N: Formula, R0: Formula, steps: Formula, depleting: bool) -> Number:
    """The chance that one case grows to sqrt(N) in so many infections and recoveries."""
    size, ratio = whole(N), require_balls(field, "this chance").of(R0)
    top, law, reached = math.isqrt(size - 1) + 1, {1: arb(1)}, arb(0)
    for step in range(whole(steps)):
        moved: defaultdict[int, Number] = defaultdict(int)
        for cases, chance in law.items():
            odds = ratio * (size - (step + cases + 1) // 2) / size if depleting else ratio
            moved[cases + 1] += chance * odds / (1 + odds)
            moved[cases - 1] += chance / (1 + odds)
        reached += moved[top]
        law = {cases: chance for cases, chance in moved.items() if 0 < cases < top}
    return reached


def two_outbreaks(field: Field, beta1: Formula, beta2: Formula, above: Formula) -> Number:
    """The mean total of two separate outbreaks among 2000 people at gamma = 0.2, given that it is above a level."""
    first, second = (Population(real(beta * 5, "r0"), _RESIDENTS, 1) for beta in (beta1, beta2))
    return total_without_travel(first, second, field, whole(above))


def early_extinction(field: Field, N: Formula, R0: Formula, s: Formula) -> Number:
    """The chance of early extinction to about eight digits, for a population beyond the model's own limit."""
    if require_balls(field, "this chance").bits > _MOST_BITS:
        raise LimitError("this chance is known to about eight digits only")
    (ratio,), size, first = fractions(R0), whole(N), whole(s)
    escaped, weights, rows = _escapes(size, int(ratio.p), int(ratio.q), first)
    # Every number is a sum of products of positive terms, and a step of a path costs at most three roundings.
    # One more for each row covers the running total, and the last term covers underflow.
    roundings = 3 * (2 * rows + len(weights) + first) + rows
    error = 1 + plus_or_minus((1 + arb(2) ** -52) ** roundings - 1)
    later = _escapes_later(weights, arb(ratio) * (size - first - rows) / size)
    return 1 - (arb(escaped) + between(0, later)) * error + plus_or_minus(arb(10) ** -300)


def _escapes_later(weights: Iterable[float], odds: Number) -> Number:
    """Once the odds of an infection are below 1 for good, odds^-I is a supermartingale."""
    return odds * arb_poly([arb(float(weight)) for weight in weights])(odds)


@cache
def _escapes(size: int, top: int, bottom: int, first: int) -> tuple[float, Any, int]:
    """In doubles: the chance of having reached sqrt(N), the law of I from the highest down, and the infections."""
    import numpy as np
    from scipy.signal import lfilter

    weights, escaped = np.zeros(math.isqrt(size - 1)), 0.0
    weights[-first] = 1.0
    for row in range(size - first):
        infect, recover = top * (size - first - row), bottom * size
        due = row % _CHECK_EVERY == 0 and infect < recover
        if due and _escapes_later(weights, arb(infect) / recover) < _NEGLIGIBLE:
            return escaped, weights, row
        moved = lfilter([infect / (infect + recover)], [1.0, -(recover / (infect + recover))], weights)
        escaped += float(moved[0])
        weights[:-1], weights[-1] = moved[1:], 0.0
    return escaped, weights, size - first


def simulated_total(field: Field, beta1: Formula, beta2: Formula, travel: Formula) -> Number:
    """The mean total over 2000 seeded runs of the two-country protocol."""
    field.estimated = True
    return field.of(real(_simulated_total(beta1, beta2, travel), "the mean"))


@cache
def _simulated_total(beta1: Formula, beta2: Formula, travel: Formula) -> float:
    from fadeout.simulation.sampling import sample

    drawn = sample(
        "two-countries", infection=beta1, second_infection=beta2, travel=travel, runs=_RUNS, seed=1, progress=False
    )
    return float(drawn.sizes.mean())
