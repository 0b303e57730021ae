"""A user's formula against one of a model's quantities."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fadeout.claims.checker import DEFAULT_DIGITS, Case, judge
from fadeout.claims.findings import Finding
from fadeout.claims.statements import INFINITE, Comparison, read_side, substituted
from fadeout.claims.unknowns import Asked, input_text
from fadeout.errors import FadeoutError, InputError
from fadeout.models.grid import Grid
from fadeout.models.query import Query
from fadeout.numeric import inputs
from fadeout.numeric.evaluation import checked_digits
from fadeout.numeric.formula import Formula

SECONDS_FOR_POINTS = 10.0

_VALUE = "_value"  # No formula can spell this name.
_POINT_LETTER = re.compile(r"(?<![\w'])([b-zε])(?![\w'])")


def check(
    model: str,
    graph: Any = None,
    *,
    against: Any,
    get: str | None = None,
    at: Any = None,
    directed: bool = False,
    digits: int | None = None,
    **parameters: Any,
) -> Finding:
    """Whether a formula equals a quantity, named as in ``compute``. Ranges and lists of values are swept.

    In the formula, ``N`` is the graph's size or the population, parameters go by their names, and the
    point is ``at``. Digits default to 30.

    >>> check("sis", "complete:3", infection="x", against="(4*x^2 + 8*x + 11)/6")
    proved: an identity in x
    >>> check("sis", "complete:2..4", infection=0, against="N/2 + 1/2").counterexample
    Counterexample(point={'graph': 'complete:3'}, left='11/6', right='2', difference='-1/6')
    """
    return check_queries(Grid.of(model, graph, parameters, get, at, directed).queries(), against, digits)


def check_queries(queries: Sequence[Query], against: Any, digits: int | None) -> Finding:
    wanted = checked_digits(DEFAULT_DIGITS if digits is None else digits)
    formula = read_side(against) if isinstance(against, str) else inputs.real(against, "the formula")
    shown = [_inputs(query) for query in queries]
    varying = [name for name in shown[0] if len({inputs_of.get(name) for inputs_of in shown}) > 1] if shown else []
    cases = [
        _case(Asked(query), formula, {name: texts[name] for name in varying})
        for query, texts in zip(queries, shown, strict=True)
    ]
    finding = judge(cases, wanted, ("value", "formula"), SECONDS_FOR_POINTS)
    verdicts: dict[str, Any] = {"supported": "agrees", "unsupported": "undecided"}
    return replace(finding, verdict=verdicts.get(finding.verdict, finding.verdict))


def _inputs(query: Query) -> dict[str, str]:
    graph = {} if query.graph is None else {"graph": query.graph.name}
    point = {} if query.at is None else {"at": query.at}
    given = {**graph, "quantity": query.quantity, **query.parameters, **point}
    return {name: _text(value) for name, value in given.items()}


def _text(value: Any) -> str:
    try:
        return value if isinstance(value, str) else input_text(inputs.real(value, "a value"))
    except FadeoutError:
        return str(value)


def _case(asked: Asked, formula: Formula, point: dict[str, str]) -> Case:
    meanings = _meanings(asked)
    if strays := sorted(formula.names - set(meanings) - asked.symbols - {INFINITE}):
        asked.query.subject()  # a fault in the model's input is the likelier cause
        known = ", ".join(sorted({*meanings, *asked.symbols})) or "none"
        for parameter in asked.query.declaration.parameters:
            if strays[0] in (parameter.name, *parameter.aliases) and parameter.name not in asked.query.parameters:
                fix = f"to leave it free, add --{parameter.name} {strays[0]}"
                raise InputError(f"the formula uses {strays[0]}, which has no value here; {fix}")
        raise InputError(f"the formula uses {strays[0]}, which has no value here; the names that do are: {known}")
    comparison = Comparison("Eq", Formula(("name", _VALUE)), substituted(formula, meanings))
    return Case(point, {_VALUE: asked}, (comparison,))


def _meanings(asked: Asked) -> dict[str, Formula]:
    """What each name in a formula stands for. A free symbol keeps its own name."""
    query = asked.query
    meanings: dict[str, Formula] = {}
    numbers = {name: formula for name, formula in asked.formulas.items() if formula.names == asked.free_names(name)}
    if query.model == "sir":
        numbers = _implied_by_sir(numbers) | numbers
    if "at" in numbers:
        letters = _POINT_LETTER.findall(query.declared_quantity.at or "")[:1]
        meanings |= dict.fromkeys(["at", *letters, *(["epsilon"] if letters == ["ε"] else [])], numbers["at"])
    for parameter in query.declaration.parameters:
        if parameter.name in numbers:
            spellings = (name.replace("-", "_") for name in (parameter.name, *parameter.aliases))
            meanings |= dict.fromkeys(spellings, numbers[parameter.name])
    if "r0" in meanings:
        meanings["R0"] = meanings["r0"]
    if query.graph is not None:
        meanings["N"] = Formula.of(query.graph.size)
    elif "population" in numbers:
        meanings["N"] = numbers["population"]
    return {name: formula for name, formula in meanings.items() if name not in asked.symbols}


def _implied_by_sir(given: dict[str, Formula]) -> dict[str, Formula]:
    """This model takes either of two parameters in two places, so its declaration has no default for them."""
    implied = {} if "infected-fraction" in given else {"infected": Formula.of(1)}
    if "r0" in given and "recovery" in given:
        implied["infection"] = given["r0"] * given["recovery"]
    if "infection" in given and "recovery" in given:
        implied["r0"] = given["infection"] / given["recovery"]
    return implied
