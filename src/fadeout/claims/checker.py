"""The verdict on equalities and inequalities: symbols first, then exact points."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from fadeout.claims.comparison import Outcome, Values, compare, is_true
from fadeout.claims.findings import Counterexample, Finding, counted, point_text
from fadeout.claims.points import Point, breaks, irregular_point, is_affordable, points
from fadeout.claims.statements import Comparison, numbers
from fadeout.claims.unknowns import Unknown
from fadeout.errors import InputError
from fadeout.numeric.formula import Formula
from fadeout.numeric.rationals import rational_text

DEFAULT_DIGITS = 30
MAX_RAISED_DIGITS = 1000
POINTS_FOR_A_SYMBOL = 8
POINTS_AFTER_A_PROOF = 3
MAX_REFUSALS = 4

_HELD = ("exact", "holds", "close")


@dataclass(frozen=True)
class Case:
    """A statement with its listed values put in. The names that remain, beside the quantities', are free."""

    point: Mapping[str, str]
    unknowns: Mapping[str, Unknown]
    comparisons: tuple[Comparison, ...]
    assumptions: tuple[Formula, ...] = ()

    @property
    def symbols(self) -> list[str]:
        parts = [part.names for part in self.comparisons] + [part.names for part in self.assumptions]
        found = frozenset().union(*parts) - set(self.unknowns)
        return sorted(found.union(*(unknown.symbols for unknown in self.unknowns.values())))

    def at(self, point: Point) -> Case:
        values = {name: Formula.of(value) for name, value in point.items()}
        return Case(
            {**self.point, **{name: _value_text(value) for name, value in point.items()}},
            {name: unknown.substitute(values) for name, unknown in self.unknowns.items()},
            tuple(comparison.substitute(values) for comparison in self.comparisons),
        )


def _value_text(value: Fraction) -> str:
    text = rational_text(value)
    return text if len(text) < 10 or value.numerator != 1 or text.rstrip("0") != "1/1" else f"1e-{len(text) - 3}"


@dataclass
class _Tally:
    """What one case came to."""

    case: Case
    proved: bool = False
    held: list[Outcome] = field(default_factory=list)
    passed_over: list[Outcome] = field(default_factory=list)
    against: tuple[Case, Comparison, Outcome] | None = None


def judge(
    cases: Sequence[Case],
    digits: int,
    sides: tuple[str, str] = ("left side", "right side"),
    seconds: float | None = None,
) -> Finding:
    """After ``seconds``, a case that has held at one point is tried only at an irregular one."""
    deadline = None if seconds is None else time.monotonic() + seconds
    digits = _enough_digits(cases, digits)
    tallies = []
    for case in cases:
        tallies.append(_try(case, digits, deadline))
        if tallies[-1].against and tallies[-1].against[2].kind == "fails":
            return _contradicted(*tallies[-1].against, sides)
    for tally in tallies:
        if tally.against:
            return _contradicted(*tally.against, sides)
    if not tallies:
        return Finding("undecided", "no point meets the assumptions")
    for tally in tallies:
        if not tally.held:
            return _undecided(tally, sum(len(other.held) for other in tallies))
    return _upheld(tallies, digits)


def _enough_digits(cases: Sequence[Case], digits: int) -> int:
    """A term such as 1e-80 in an equality must not hide below the digits compared."""
    equalities = (part for case in cases[:1] for part in case.comparisons if part.relation == "Eq")
    bits = max((x.denominator.bit_length() for part in equalities for x in numbers(part.margin.tree)), default=0)
    places = bits * 3 // 10
    return digits if places < digits else max(digits, min(MAX_RAISED_DIGITS, places + 10))


def _try(case: Case, digits: int, deadline: float | None) -> _Tally:
    symbols, tally = case.symbols, _Tally(case)
    residues: list[Formula | None] = [None] * len(case.comparisons)
    formulas = [*case.assumptions, *(part.left - part.right for part in case.comparisons)]
    special = breaks(formulas)
    enough = POINTS_FOR_A_SYMBOL * (len(symbols) + 1) + len(special)
    invalid: InputError | None = None
    for point in points(symbols, special):
        late = deadline is not None and time.monotonic() > deadline
        if (late and tally.held and point != irregular_point(symbols)) or not _admits(case, point, formulas):
            continue
        here = case.at(point)
        try:
            comparison, outcome = _at_point(here, [part and part.substitute(point) for part in residues], digits)
        except InputError as error:
            invalid = invalid or error
            continue
        if outcome.kind in ("fails", "doubted"):
            tally.against = (here, comparison, outcome)
            break
        (tally.held if outcome.kind in _HELD else tally.passed_over).append(outcome)
        # A closed form can cost far more than a value, so the simplest point has its say first.
        if symbols and len(tally.held) + len(tally.passed_over) == 1:
            tally.proved, residues = _symbolically(case)
            # A proof is still tried at a few points: they show that both sides have a value, and test the closed form.
            enough = POINTS_AFTER_A_PROOF if tally.proved else enough
        refusals = sum(skipped.kind == "unsettled" for skipped in tally.passed_over)
        if len(tally.held) >= enough or refusals >= MAX_REFUSALS * len(symbols):
            break
    if invalid and not (tally.held or tally.passed_over or tally.against):
        raise invalid
    if not symbols:
        tally.proved = [outcome.kind for outcome in tally.held] == ["exact"]
    return tally


def _admits(case: Case, point: Point, formulas: Sequence[Formula]) -> bool:
    return all(is_true(part.substitute(point)) for part in case.assumptions) and is_affordable(point, formulas)


def _symbolically(case: Case) -> tuple[bool, list[Formula | None]]:
    """Whether every comparison is proved, and each one's margin after cancellation."""
    from fadeout.claims.identities import reduced

    values, proved, residues = Values(case.unknowns), True, []
    for comparison in case.comparisons:
        written = values.written_out(comparison)
        sign, residue = reduced(written.margin, case.assumptions) if written else (None, None)
        proved = proved and sign is not None and comparison.allows(sign)
        # After a proof the points must test the evaluator afresh.
        residues.append(residue if sign != 0 else None)
    return proved, residues


def _at_point(case: Case, residues: Sequence[Formula | None], digits: int) -> tuple[Comparison, Outcome]:
    """The worst outcome among the comparisons."""
    values, found = Values(case.unknowns), []
    for comparison, residue in zip(case.comparisons, residues, strict=True):
        found.append((comparison, compare(comparison, values, digits, residue)))
    order = ("fails", "doubted", "undefined", "unsettled", "close", "holds", "exact")
    comparison, outcome = min(found, key=lambda pair: order.index(pair[1].kind))
    return comparison, replace(outcome, estimated=any(other.estimated for _, other in found))


def _contradicted(case: Case, comparison: Comparison, outcome: Outcome, sides: tuple[str, str]) -> Finding:
    place = f"at {point_text(case.point)}, " if case.point else ""
    values = f"the {sides[0]} is {outcome.left} and the {sides[1]} is {outcome.right}"
    if len(case.comparisons) > 1:
        place += f"in comparison {case.comparisons.index(comparison) + 1} ({comparison.symbol}) "
    if outcome.kind == "doubted":
        return Finding("unsupported", f"{place}{values}, by an estimate, which refutes nothing")
    if comparison.relation == "Eq" and outcome.difference:
        values += f" (difference {outcome.difference})"
    example = Counterexample(case.point, outcome.left, outcome.right, outcome.difference)
    return Finding("refuted", place + values, counterexample=example)


def _undecided(tally: _Tally, held: int) -> Finding:
    place = f"at {point_text(tally.case.point)}, " if tally.case.point else ""
    reason = tally.passed_over[0].reason if tally.passed_over else "no point that was tried meets the assumptions"
    return Finding("undecided", place + reason + (f"; it held at {counted(held, 'other point')}" * bool(held)), held)


def _upheld(tallies: Sequence[_Tally], digits: int) -> Finding:
    held = [outcome for tally in tallies for outcome in tally.held]
    first, cases = tallies[0].case, counted(len(tallies), "case")
    equality = all(comparison.relation == "Eq" for comparison in first.comparisons)
    skipped = [outcome for tally in tallies for outcome in tally.passed_over]
    note = f"; {counted(len(skipped), 'other point')} passed over ({skipped[0].reason})" if skipped else ""
    if all(tally.proved for tally in tallies) and not any(outcome.estimated for outcome in held):
        symbols = ", ".join(sorted({symbol for tally in tallies for symbol in tally.case.symbols}))
        what = f"{'an identity in' if equality else 'true for all positive'} {symbols}" if symbols else "exactly equal"
        extent = f", for the {cases} tried" if len(tallies) > 1 else first.point and f", at {point_text(first.point)}"
        return Finding("proved", f"{what}{extent or ''}{note}", len(tallies))
    places = counted(len(held), "point")
    close = equality or any(outcome.kind == "close" for outcome in held)
    detail = f"to {digits} digits at {places}" if equality else f"holds at {places}"
    if close and not equality:
        detail += f", with equality to {digits} digits at some"
    if len(held) == len(first.comparisons) == 1 and held[0].left and not equality:
        detail += f" ({held[0].left} {first.comparisons[0].symbol} {held[0].right})"
    if any(outcome.estimated for outcome in held):
        return Finding("supported", f"{detail}, by estimated values{note}", len(held), digits if close else None)
    return Finding("agrees", detail + note, len(held), digits if close else None)
