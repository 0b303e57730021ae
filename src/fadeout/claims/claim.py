"""A claim as a file states it, and the cases that it expands to."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from fadeout.claims.checker import Case
from fadeout.claims.comparison import is_true
from fadeout.claims.limits import DEFAULT_TOLERANCE
from fadeout.claims.statements import Comparison, substituted
from fadeout.claims.unknowns import Asked, Computed, Unknown, as_formula, input_text
from fadeout.errors import InputError
from fadeout.graphs import sources
from fadeout.graphs.families import FAMILIES
from fadeout.graphs.graph import Graph
from fadeout.models.query import Query
from fadeout.models.registry import declaration
from fadeout.numeric import inputs
from fadeout.numeric.formula import Formula

Row = Mapping[str, str]


@dataclass(frozen=True)
class Request:
    """How to get one named quantity: from a model, or in the catalogue from a function."""

    model: str | None
    options: Mapping[str, Any]
    graph: Graph | str | None = None
    function: Callable[..., Any] | None = None

    def __str__(self) -> str:
        options = {name: value for name, value in self.options.items() if name != "get"}
        given = ", ".join(f"{name} = {value}" for name, value in options.items())
        if self.function:
            what = (inspect.getdoc(self.function) or "").partition("\n")[0].removesuffix(".")
        else:
            what = f"{self.model} {self.options.get('get', '')}".strip()
        return what + (f" on {graph_name(self.graph)}" if self.graph else "") + (f" ({given})" if given else "")


@dataclass(frozen=True)
class Claim:
    id: str
    statement: str
    comparisons: tuple[Comparison, ...]
    requests: Mapping[str, Request]
    definitions: Mapping[str, Formula]
    """Each with the others written out."""
    assumptions: tuple[Formula, ...] = ()
    graphs: tuple[Graph | str, ...] = ()
    directed: bool = False
    rows: tuple[Row, ...] = ({},)
    limit: tuple[Row, ...] = ()
    tolerance: Fraction = DEFAULT_TOLERANCE
    digits: int | None = None
    folder: Path = Path()
    source: str = ""
    says: str = ""
    expect: str | None = None
    corrects: str | None = None
    slow: bool = False
    written: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Definitions, ranges and assumptions as the file words them, for the report."""

    def sequences(self) -> list[list[Case]]:
        """For each graph and listed row, the one case, or the cases along the limit."""
        found = [
            [case for step in self.limit or ({},) for case in self._case(graph, {**row, **step})]
            for graph in self.graphs or (None,)
            for row in self.rows
        ]
        return [sequence for sequence in found if sequence]

    def _case(self, source: Graph | str | None, row: Row) -> Iterator[Case]:
        """Nothing, if the listed values break an assumption."""
        values = {name: inputs.real(text, name) for name, text in row.items()}
        if self._excludes(values):
            return
        graph = self._graph(source, values)
        if graph is not None and "N" not in (*values, *self.definitions, *self.requests):
            values["N"] = Formula.of(graph.size)
        if self._excludes(values):
            return
        unknowns = {name: self._unknown(request, graph, values) for name, request in self.requests.items()}
        comparisons = tuple(part.substitute(self.definitions).substitute(values) for part in self.comparisons)
        assumptions = tuple(part for part in (self._put(part, values) for part in self.assumptions) if part.names)
        point = {**({"graph": graph.name} if graph and source is not None else {}), **row}
        case = Case(point, unknowns, comparisons, assumptions)
        self._check_names(case)
        yield case

    def _put(self, formula: Formula, values: Mapping[str, Formula]) -> Formula:
        return substituted(substituted(formula, self.definitions), values)

    def _excludes(self, values: Mapping[str, Formula]) -> bool:
        conditions = (self._put(assumption, values) for assumption in self.assumptions)
        return any(not condition.names and not is_true(condition) for condition in conditions)

    def _filled(self, text: str, values: Mapping[str, Formula]) -> str:
        """Replaces each formula in braces by its value."""

        def value(match: re.Match[str]) -> str:
            formula = self._put(Formula.parse(match[1]), values)
            if formula.names:
                raise InputError(f"{min(formula.names)} in {text[:60]!r} needs values: list them under 'for'")
            return input_text(formula)

        return re.sub(r"\{([^{}]*)\}", value, text)

    def _graph(self, source: Graph | str | None, values: Mapping[str, Formula]) -> Graph | None:
        if not isinstance(source, str):
            return source
        text = self._filled(source, values)
        described = text.partition(":")[0].strip().lower() in (*FAMILIES, "atlas")
        return sources.graph(text if described else str(self.folder / Path(text).expanduser()), directed=self.directed)

    def _unknown(self, request: Request, shared: Graph | None, values: Mapping[str, Formula]) -> Unknown:
        graph = self._graph(request.graph, values) or shared
        options: dict[str, Any] = {
            name: self._filled(value, values) if isinstance(value, str) else value
            for name, value in request.options.items()
        }
        unknown: Unknown
        if request.function:
            wanted = inspect.signature(request.function).parameters
            arguments = {name: _argument(value, wanted[name]) for name, value in options.items()}
            unknown = Computed(request.function, arguments | ({"graph": graph} if "graph" in wanted else {}))
        else:
            declared = declaration(str(request.model))
            for name, value in options.items():
                if name not in ("get", "at") and declared.parameter(name).kind == "text":
                    options[name] = self._number_or_word(value, values)
            unknown = Asked(Query.of(declared.name, graph if declared.takes_graph else None, **options))
        return unknown.substitute(self.definitions).substitute(values)

    def _number_or_word(self, value: Any, values: Mapping[str, Formula]) -> Any:
        formula = as_formula(value)
        if formula is None or not formula.names or self._put(formula, values).names:
            return value
        return input_text(self._put(formula, values))

    def _check_names(self, case: Case) -> None:
        """A name that only the statement uses is far more often a slip than a symbol."""
        inputs_used = frozenset().union(*(unknown.symbols for unknown in case.unknowns.values()))
        declared = inputs_used.union(*(assumption.names for assumption in case.assumptions))
        if misplaced := declared & set(case.unknowns):
            raise InputError(f"the quantity {min(misplaced)} may be used in the statement only")
        if case.symbols and self.limit:
            raise InputError(f"a limit needs numbers, and {case.symbols[0]} has none: list its values under 'for'")
        if strays := sorted(set(case.symbols) - declared):
            raise InputError(
                f"{strays[0]} is not a quantity, and no parameter or definition gives it; "
                f'if it is a free symbol, add assume = "{strays[0]} > 0"'
            )


def _argument(value: Any, parameter: inspect.Parameter) -> Any:
    return inputs.real(value, parameter.name) if parameter.annotation == "Formula" else value


def graph_name(graph: Graph | str) -> str:
    return graph if isinstance(graph, str) else graph.name


def flattened(sequences: Sequence[Sequence[Case]]) -> list[Case]:
    return [case for sequence in sequences for case in sequence]
