"""Asymptotic claims. A table of values is evidence for a limit, never a proof or a refutation."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from flint import arb

from fadeout.claims.checker import Case
from fadeout.claims.comparison import Values, number_text, read_enclosures
from fadeout.claims.findings import Finding, Step, point_text
from fadeout.errors import LimitError
from fadeout.numeric.arithmetic import Undefined
from fadeout.numeric.context import working_precision
from fadeout.numeric.rationals import to_fmpq

LEAST_STEPS = 3
DEFAULT_TOLERANCE = Fraction(1, 20)
SHRINKAGE = Fraction(4, 5)
"""Each of the last two steps must cut the gap to this share."""

_DIGITS = (15, 60, 240)
_NEGLIGIBLE = Fraction(1, 10**12)


def judge_limit(sequences: Sequence[Sequence[Case]], tolerance: Fraction) -> Finding:
    """Each sequence holds the cases along one approach to the limit."""
    if not sequences or min(map(len, sequences)) < LEAST_STEPS:
        return Finding("undecided", f"fewer than {LEAST_STEPS} steps meet the assumptions")
    steps: list[Step] = []
    failed, last_gaps = [], []
    for sequence in sequences:
        gaps = []
        for case in sequence:
            try:
                step, gap = _step(case)
            except (LimitError, Undefined) as error:
                return Finding("undecided", f"at {point_text(case.point)}, {error}", convergence=tuple(steps))
            steps.append(step)
            gaps.append(gap)
        last_gaps.append((float(gaps[-1]), steps[-1]))
        if not _closes(gaps, tolerance):
            failed.append(steps[-1])
    shown = failed[0] if failed else max(last_gaps, key=lambda pair: pair[0])[1]
    end = f"{shown.gap} at {point_text(shown.point)}; evidence, not proof"
    if failed:
        return Finding("unsupported", f"the gap does not close: it is {end}", convergence=tuple(steps))
    return Finding("supported", f"the gap falls to {end}", len(steps), convergence=tuple(steps))


def _step(case: Case) -> tuple[Step, Any]:
    (comparison,), values = case.comparisons, Values(case.unknowns)
    for digits in _DIGITS:
        reading = read_enclosures(comparison, values.rounded(comparison, digits), digits)
        if reading is None:
            continue
        if reading.left is None or reading.right is None:
            raise Undefined("a side is infinite")
        if reading.right == 0 and comparison.relation == "Ratio":
            raise Undefined("the right side of ~ is zero; write -> 0")
        with working_precision(reading.bits):
            gap = abs(arb(reading.left if reading.right == 0 else reading.margin / reading.right))
            negligible = gap < to_fmpq(_NEGLIGIBLE)
            if negligible or gap.rel_accuracy_bits() > 16:
                text = "< 1e-12" if negligible else number_text(gap, 3)
                return Step(case.point, number_text(arb(reading.left)), number_text(arb(reading.right)), text), gap
    raise LimitError("the two sides could not be evaluated")


def _closes(gaps: Sequence[Any], tolerance: Fraction) -> bool:
    with working_precision(64):
        shrinking = all(
            later <= earlier * to_fmpq(SHRINKAGE) or later < to_fmpq(_NEGLIGIBLE)
            for earlier, later in pairwise(gaps[-LEAST_STEPS:])
        )
        return shrinking and not _levels_off(*gaps[-LEAST_STEPS:]) and bool(gaps[-1] <= to_fmpq(tolerance))


def _levels_off(first: Any, second: Any, last: Any) -> bool:
    """Whether falls that go on shrinking in the same ratio would leave most of the last gap."""
    earlier, later = first - second, second - last
    return bool(last > to_fmpq(_NEGLIGIBLE) and earlier > later and later**2 / (earlier - later) < last / 4)
