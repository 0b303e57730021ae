"""One comparison at one point: by enclosures first, and by exact values where those overlap."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal

from flint import arb, fmpq
from mpmath import mp

from fadeout.claims.statements import INFINITE, Comparison, numbers
from fadeout.claims.unknowns import Unknown
from fadeout.errors import FadeoutError, LimitError
from fadeout.numeric import arithmetic, inputs
from fadeout.numeric.arithmetic import Undefined, Unsettled
from fadeout.numeric.context import working_precision
from fadeout.numeric.fields import between, plus_or_minus
from fadeout.numeric.formula import Formula
from fadeout.numeric.rationals import to_ball
from fadeout.numeric.result import ComplexResult
from fadeout.numeric.rounding import round_ball, round_ratio

SHOWN_DIGITS = 6
MAX_SHOWN_DIGITS = 120
EXACT_BITS = 4096
"""The precision at which two closed forms are told apart, beyond that of the numbers written in them."""

Kind = Literal["exact", "holds", "close", "fails", "doubted", "undefined", "unsettled"]
"""Equal exactly; true by proof; equal to the digits asked; false by proof; false by an estimate; no answer (two)."""


@dataclass(frozen=True)
class Outcome:
    kind: Kind
    left: str = ""
    right: str = ""
    difference: str = ""
    reason: str = ""
    estimated: bool = False


class Values:
    """The quantities at one point, each computed once for each number of digits."""

    def __init__(self, unknowns: Mapping[str, Unknown]) -> None:
        self._unknowns = unknowns
        self._known: dict[tuple[str, int | None], Any] = {}

    def _value(self, name: str, digits: int | None) -> Any:
        if (name, digits) not in self._known:
            try:
                self._known[name, digits] = self._unknowns[name].value(digits)
            except FadeoutError as error:
                self._known[name, digits] = error
        if isinstance(self._known[name, digits], FadeoutError):
            raise self._known[name, digits]
        return self._known[name, digits]

    def rounded(self, comparison: Comparison, digits: int) -> dict[str, Any]:
        found = {name: self._value(name, digits) for name in sorted(comparison.names & set(self._unknowns))}
        if any(isinstance(value, ComplexResult) for value in found.values()):
            raise LimitError("complex values are not compared; use a real point, or a symbol")
        return found

    def written_out(self, comparison: Comparison) -> Comparison | None:
        """The comparison with closed forms in place of its quantities, if they all have one."""
        try:
            forms = {name: self._value(name, None) for name in sorted(comparison.names & set(self._unknowns))}
            return comparison.substitute({name: _formula(form) for name, form in forms.items()})
        except FadeoutError:
            return None


def _formula(form: Any) -> Formula:
    if hasattr(form, "xreplace"):
        import sympy

        form = form.xreplace({sympy.oo: sympy.Symbol(INFINITE)})
    return inputs.real(form, "a closed form")


@dataclass(frozen=True)
class Reading:
    """Both sides as fmpq or arb, or None for infinity. ``margin`` has the sign that decides."""

    left: Any
    right: Any
    margin: Any
    scale: Any
    bits: int

    @property
    def sign(self) -> int | None:
        with working_precision(self.bits), suppress(Unsettled):
            return arithmetic.sign(self.margin)
        return None

    def is_close(self, digits: int) -> bool:
        with working_precision(self.bits):
            return bool(abs(self.margin) * arb(10) ** digits <= self.scale)

    def outcome(self, kind: Kind) -> Outcome:
        """Shows enough digits to tell the sides apart."""
        if self.left is None or self.right is None:
            return Outcome(kind, number_text(self.left), number_text(self.right))
        with working_precision(self.bits):
            difference = _difference(self)
            gap = abs(arb(difference)) / self.scale
            shared = -float(gap.log()) / 2.302 if gap > 0 else 0
            digits = min(MAX_SHOWN_DIGITS, max(SHOWN_DIGITS, int(min(shared, MAX_SHOWN_DIGITS)) + 4))
            left, right = number_text(self.left, digits), number_text(self.right, digits)
            return Outcome(kind, left, right, number_text(difference, 3))


def _difference(reading: Reading) -> Any:
    plain = reading.left - reading.right
    return plain if plain > 0 or plain < 0 else reading.margin


def number_text(number: Any, digits: int = SHOWN_DIGITS) -> str:
    """A short fraction, or as many of the digits as are proved."""
    if number is None:
        return "inf"
    if isinstance(number, fmpq):
        if number.height_bits() <= 17 and (number.q == 1 or number.q < 10 or 10**6 % int(number.q)):
            return str(number)
        rounded, lossless = round_ratio(number.p, number.q, digits)
        return rounded.text(strip_zeros=lossless)
    with working_precision(4 * digits + 64):
        texts = (round_ball(number, shown) for shown in (digits, digits + 1, *range(digits - 1, 0, -1)))
        return next((rounded.text() for rounded in texts if rounded is not None), "about 0")


def compare(comparison: Comparison, values: Values, digits: int, residue: Formula | None = None) -> Outcome:
    """``residue`` is the margin after cancellation, if that is known. A model's InputError passes through."""
    reason = "the two sides could not be told apart"
    for attempt, wanted in enumerate((digits + 5, 2 * digits + 40, 4 * digits + 200)):
        try:
            results = values.rounded(comparison, wanted)
        except LimitError as error:
            exact = None if attempt else _by_closed_forms(comparison, values, digits)
            return exact or Outcome("unsettled", reason=str(error))
        try:
            outcome = _by_enclosures(comparison, results, wanted, digits)
        except Undefined as error:
            return Outcome("undefined", reason=f"the formula has no value: {error}")
        except LimitError as error:
            return Outcome("unsettled", reason=str(error))
        if outcome and outcome.kind == "fails" and all(map(_looks_like_a_fraction, results.values())):
            return _by_closed_forms(comparison, values, digits) or outcome
        if outcome and (outcome.kind != "close" or outcome.estimated):
            return outcome
        if not attempt and (exact := _by_closed_forms(comparison, values, digits, residue)):
            return exact
        if outcome:
            return outcome
    return Outcome("unsettled", reason=reason)


def _looks_like_a_fraction(result: Any) -> bool:
    """Only chooses how a counterexample is shown."""
    if result.digits < 20 or not 1e-5 < abs(result) < 1e5:
        return result.status == "exact"
    value = Fraction(str(result))
    return abs(value.limit_denominator(10**5) - value) < Fraction(1, 10 ** (result.digits - 6))


def read_enclosures(comparison: Comparison, results: Mapping[str, Any], digits: int) -> Reading | None:
    bits = 4 * digits + 128
    with working_precision(bits):
        bindings = {name: _ball(result) for name, result in results.items()}
    return _read(comparison, bindings, bits)


def _by_enclosures(comparison: Comparison, results: Mapping[str, Any], wanted: int, digits: int) -> Outcome | None:
    reading = read_enclosures(comparison, results, wanted)
    outcome = None if reading is None else _decided(comparison, reading, digits)
    if outcome and any(result.status == "estimated" for result in results.values()):
        kind: Kind = "doubted" if outcome.kind == "fails" else "holds" if outcome.kind == "holds" else "close"
        return replace(outcome, kind=kind, estimated=True)
    return outcome


def _decided(comparison: Comparison, reading: Reading, digits: int) -> Outcome | None:
    sign = reading.sign
    if sign is None:
        return Outcome("close") if comparison.allows(0) and reading.is_close(digits) else None
    if not comparison.allows(sign):
        return reading.outcome("fails")
    return reading.outcome("exact" if comparison.relation == "Eq" else "holds")


def _by_closed_forms(
    comparison: Comparison, values: Values, digits: int, residue: Formula | None = None
) -> Outcome | None:
    """None if there are no closed forms or they settle nothing."""
    written = values.written_out(comparison)
    if written is None:
        return None
    longest = max(
        (max(abs(x.numerator), x.denominator).bit_length() for x in numbers(comparison.margin.tree)), default=0
    )
    with suppress(FadeoutError):
        reading = _read(written, {}, EXACT_BITS + 4 * digits + longest)
        if reading is not None and reading.sign is None:
            reading = replace(reading, margin=_cancelled(written.margin, residue, reading))
        return None if reading is None else _decided(comparison, reading, digits)
    return None


def _cancelled(margin: Formula, residue: Formula | None, reading: Reading) -> Any:
    """The margin with its large parts cancelled, so that a tiny difference shows."""
    from fadeout.claims.identities import reduced

    for formula in (residue, reduced(margin).formula):
        with working_precision(reading.bits), suppress(Unsettled, FadeoutError):
            if formula is not None:
                value = arithmetic.value(formula.tree)
                arithmetic.sign(value)
                return value
    return reading.margin


def _ball(result: Any) -> Any:
    if not mp.isfinite(result):
        return None
    ball = between(*map(to_ball, result.enclosure))
    if result.status == "estimated":
        return ball + plus_or_minus(ball * arb(10) ** (1 - result.digits))
    return ball.fmpq() if ball.is_exact() and abs(ball.man_exp()[1]) < 10**5 else ball


def _read(comparison: Comparison, bindings: Mapping[str, Any], bits: int) -> Reading | None:
    """None if the formulas need more precision."""
    infinite = {INFINITE, *(name for name, value in bindings.items() if value is None)}

    def side(formula: Formula) -> Any:
        while formula.tree[0] == "Piecewise" and formula.names & infinite:
            formula = _branch(formula, bindings, infinite)
        if formula.tree[0] == "name" and formula.tree[1] in infinite:
            return None
        if formula.names & infinite:
            raise Undefined("it does arithmetic on an infinite value")
        value = arithmetic.value(formula.tree, bindings)
        if isinstance(value, arb) and not value.is_finite():
            raise Unsettled
        return value

    with working_precision(bits):
        try:
            left, right = side(comparison.left), side(comparison.right)
            if left is None or right is None:
                return Reading(left, right, fmpq((left is None) - (right is None)), arb(1), bits)
            # A sum that is compared with zero is measured against its terms.
            sums = [part.tree[1:] for part in (comparison.left, comparison.right) if part.tree[0] == "Add"]
            terms = [side(Formula(term)) for part in sums for term in part] if left == 0 or right == 0 else []
        except Unsettled:
            return None
        margin = left - right
        if comparison.relation == "Rounds":
            margin = abs(margin) - fmpq(comparison.slack.numerator, comparison.slack.denominator)
        scale = max(arb(value).abs_lower() for value in (left, right, *terms))
        return Reading(left, right, margin, scale, bits)


def _branch(piecewise: Formula, bindings: Mapping[str, Any], infinite: set[str]) -> Formula:
    for branch, condition in zip(piecewise.tree[1::2], piecewise.tree[2::2], strict=True):
        if Formula(condition).names & infinite:
            raise Undefined("it has a condition on an infinite value")
        if arithmetic.value(condition, bindings):
            return Formula(branch)
    raise Undefined("no branch of the Piecewise applies; end it with (value, True)")


def is_true(condition: Formula) -> bool:
    """Whether an assumption is proved at a point. One that has no value there does not hold."""
    for bits in (128, 4096):
        with working_precision(bits), suppress(Unsettled):
            try:
                return bool(arithmetic.value(condition.tree))
            except Undefined:
                return False
    return False
