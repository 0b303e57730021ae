"""Decisions with ties settled exactly: the sign of a value, and the first step at which something holds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from fadeout.chains.discrete_powers import Powers, Read, Vector, power_times
from fadeout.errors import InputError, LimitError
from fadeout.graphs.perron import Rows
from fadeout.numeric import arithmetic, inputs
from fadeout.numeric.arithmetic import Unsettled
from fadeout.numeric.context import working_precision
from fadeout.numeric.evaluation import evaluate_all
from fadeout.numeric.fields import Balls, Field, Number
from fadeout.numeric.formula import Formula

MAX_SEARCH_BITS = 2**14


def exact_signs(compute: Callable[[Any], Sequence[Number]]) -> list[int]:
    """Raises Unsettled if the values have no exact form that shows their signs."""
    try:
        forms = evaluate_all(compute, None, True)
        return [
            (form > 0) - (form < 0) if isinstance(form, Fraction) else inputs.real(form.expand(), "value").sign()
            for form in forms
        ]
    except (LimitError, InputError):
        raise Unsettled from None


def proved_sign(compute: Callable[[Any], Number], what: str) -> int:
    for bits in (96, 384, 0, 4096):
        try:
            if not bits:
                return exact_signs(lambda field: [compute(field)])[0]
            with working_precision(bits):
                return arithmetic.sign(compute(Balls(bits)))
        except Unsettled:
            continue
    raise LimitError(f"cannot decide {what}: the two sides agree to 1,000 digits; move a parameter slightly")


def first_step(test: Callable[[Balls], Callable[[int], bool]]) -> int:
    """The least t with ``test(field)(t)``, which must hold from some t on. It may raise Unsettled."""
    bits, failing, holding = 96, -1, None
    while bits <= MAX_SEARCH_BITS:
        try:
            with working_precision(bits):
                holds = test(Balls(bits))
                while holding is None or holding - failing > 1:
                    t = max(2 * failing, failing + 1) if holding is None else (failing + holding) // 2
                    if t.bit_length() > bits - 32:
                        raise Unsettled
                    failing, holding = (failing, t) if holds(t) else (t, holding)
                return holding
        except Unsettled:
            bits *= 2
    raise LimitError(f"the number of steps is undecided at {MAX_SEARCH_BITS:,} bits: it is huge, or there is a tie")


def first_step_below(matrix: Callable[[Field], Rows], read: Read, level: Formula) -> int:
    """The least t at which every entry of ``read(Qᵗ1)`` is at most the level."""

    def excess(field: Field, t: int) -> Vector:
        rows = matrix(field)
        return [value - field.of(level) for value in power_times(field, rows, [field.of(1)] * len(rows), t, read)]

    def test(field: Balls) -> Callable[[int], bool]:
        rows, bound = matrix(field), field.of(level)
        powers = Powers(field, rows, [field.of(1)] * len(rows))

        def decided(values: Vector) -> bool:
            return all(value <= bound for value in values) or any(value > bound for value in values)

        def holds(t: int) -> bool:
            values = powers.at(t, read, decided)
            if decided(values):
                return all(value <= bound for value in values)
            return max(exact_signs(lambda exact: excess(exact, t))) <= 0

        return holds

    return first_step(test)
