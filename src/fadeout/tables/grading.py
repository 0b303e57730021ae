"""Compares one value in a file with the value computed afresh, and with a second method's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from fadeout.errors import FadeoutError
from fadeout.numeric import inputs
from fadeout.numeric.evaluation import MAX_DIGITS, evaluate_formula
from fadeout.numeric.formula import Formula
from fadeout.tables.cell import Cell, cell_name
from fadeout.tables.decimals import context, decimal_parts, fraction_of, right_digits, written_digits
from fadeout.tables.reading import Entry
from fadeout.tables.report import Grade
from fadeout.tables.second import second_opinion
from fadeout.tables.spec import Question
from fadeout.tables.tasks import compute_task

_SPARE_DIGITS = 10
_FORMULA_DIGITS = 50
"""A fraction or formula among decimals is compared to this many digits."""
_INFINITE = ("inf", "+inf", "infinity", "oo", "∞")


class Truth(NamedTuple):
    cell: Cell
    second_method: str = ""
    dissent: str = ""
    """The second method's value, if it differs."""


def recompute(questions: Sequence[Question]) -> list[Truth]:
    cells = compute_task(questions)
    return [_confirmed(replace(cell, value=None), asked) for cell, asked in zip(cells, questions, strict=True)]


def _confirmed(cell: Cell, asked: Question) -> Truth:
    if cell.error or cell.text == "inf":
        return Truth(cell)
    query, text, digits = asked.query, cell.text, cell.digits or _FORMULA_DIGITS
    if cell.digits is None:
        # A closed form is tried at one point, with rates small enough to be probabilities too.
        try:
            form = _formula(text)
            given = {
                n: _formula(v) for n, v in query.parameters.items() if query.declaration.parameter(n).kind == "number"
            }
            names = sorted(form.names.union(*(formula.names - {"n"} for formula in given.values())))
            point = {name: Fraction(2, 7 + 4 * i) for i, name in enumerate(names)}
            text = str(evaluate_formula(form.substitute(point), digits, False))
            at = query.at if query.at is None else str(_formula(query.at).substitute(point))
        except FadeoutError:
            return Truth(cell)
        query = replace(query.with_parameters({n: str(f.substitute(point)) for n, f in given.items()}), at=at)
    opinion, parts = second_opinion(query, digits + _SPARE_DIGITS), decimal_parts(text)
    if opinion is None or parts is None:
        return Truth(cell)
    agrees = right_digits(parts[0], Decimal(opinion[1]), digits) == digits
    return Truth(cell, opinion[0], "" if agrees else opinion[1])


def _formula(text: str) -> Formula:
    fraction = fraction_of(text)
    return inputs.real(text, "the value") if fraction is None else Formula.of(fraction)


def _is_symbolic(entry: Entry) -> bool:
    try:
        form = _formula(entry.text)
    except FadeoutError:
        return False
    given = " ".join(map(str, [entry.query.at, *entry.query.parameters.values()]))
    return bool(form.names) and all(name in given for name in form.names)


def digits_to_compute(entries: Sequence[Entry]) -> list[int | None]:
    """One count serves all the values that promise none, so that a column of them shares its work."""
    shown = [written_digits(e.text) if decimal_parts(e.text) else _FORMULA_DIGITS for e in entries if e.digits is None]
    common = min(MAX_DIGITS, max(shown, default=0) + _SPARE_DIGITS)
    return [
        entry.digits
        if isinstance(entry.digits, int)
        else None
        if entry.digits or (not decimal_parts(entry.text) and _is_symbolic(entry))
        else common
        for entry in entries
    ]


def grade(file: str, entry: Entry, truth: Truth, enough: int | None) -> Grade:
    """``enough`` is the number of right digits that passes, if not all that are given."""
    cell = truth.cell
    found = Grade(file, entry.place, cell_name(cell), "wrong", entry.text, cell.text)
    if cell.error:
        return replace(found, verdict="unchecked", note=str(cell.error), error=cell.error)
    if cell.digits is None:
        found = replace(found, verdict="right" if _same_form(entry.text, cell.text) else "wrong")
    else:
        found = replace(found, **_compared(entry, cell, enough))
    if truth.dissent:
        note = f"{truth.second_method} gives {truth.dissent}; please report this"
        return replace(found, verdict="wrong", note=note)
    return replace(
        found, second_method=truth.second_method, note="estimated" * (cell.status == "estimated") or found.note
    )


def _compared(entry: Entry, cell: Cell, enough: int | None) -> dict[str, Any]:
    claimed, true = decimal_parts(entry.text), decimal_parts(cell.text)
    given = (
        entry.digits if isinstance(entry.digits, int) else written_digits(entry.text) if claimed else _FORMULA_DIGITS
    )
    if true is None or entry.text.lower() in _INFINITE:
        # An exponent may also be too long for a Decimal.
        spelled = "inf" if entry.text.lower() in _INFINITE else entry.text.lower()
        return {"verdict": "right" if spelled == cell.text else "wrong"}
    if claimed is None:
        try:
            claimed = decimal_parts(str(evaluate_formula(_formula(entry.text), given, False)))
        except FadeoutError:
            return {"note": "the given value is not a number"}
    assert claimed is not None
    counts = [
        _right_in_part(mine, theirs, given, promised=entry.digits is not None)
        for mine, theirs in zip((*claimed, Decimal(0))[:2], (*true, Decimal(0))[:2], strict=True)
    ]
    right = min(counts)
    found: dict[str, Any] = {"digits_right": right, "digits_given": given}
    if entry.digits is None and len(true) == 1:
        found["computed"] = format(context(given + 2).plus(true[0]), "g")
        if right < given and claimed[0] == _cut_off(true[0], given):
            found["note"] = "cut off, not rounded"
    return found | {"verdict": "right" if right >= min(given, enough or given) else "wrong"}


def _right_in_part(claimed: Decimal, true: Decimal, given: int, promised: bool) -> int:
    if promised:
        return given if claimed == true else right_digits(claimed, true, given - 1)
    last_place = int(claimed.as_tuple().exponent)
    if claimed == 0 and last_place < 0:  # 0.000 in a table of fixed decimals
        return given if true.copy_abs() <= Decimal(f"5e{last_place - 1}") else 0
    shown = len(claimed.as_tuple().digits)
    right = right_digits(claimed, true, shown)
    return given if right == shown else right


def _cut_off(true: Decimal, digits: int) -> Decimal:
    chopping = context(digits)
    chopping.rounding = "ROUND_DOWN"
    return chopping.plus(true)


def _same_form(given: str, computed: str) -> bool:
    """Another release may write the same closed form in another way."""
    if given == computed or computed == "inf":
        return given == computed or given.lower() in _INFINITE
    try:
        difference = _formula(given) - _formula(computed)
        if not difference.names:
            return difference.sign() == 0
        expression = difference.to_sympy()
        return (expression.cancel() if expression.is_rational_function() else expression.simplify()) == 0
    except FadeoutError:
        return False
