"""The full chain of two walkers, written from the rules, and a recursion of Figueiredo, Iacobelli and Shneer."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from flint import fmpq, fmpq_mat

from fadeout.claims.catalogue.arguments import fractions, in_field, whole
from fadeout.graphs.graph import Graph, arcs
from fadeout.numeric.fields import Field, Number
from fadeout.numeric.formula import Formula

Moves = Iterator[tuple[Any, fmpq]]
"""Next states with their rates. The state None is the end."""


def _transform(start: Any, moves: Callable[[Any], Moves], s: fmpq) -> fmpq:
    states, index = [start], {start: 0}
    for state in states:
        for target, _ in moves(state):
            if target is not None and target not in index:
                index[target] = len(states)
                states.append(target)
    system, ending = fmpq_mat(len(states), len(states)), fmpq_mat(len(states), 1)
    for row, state in enumerate(states):
        system[row, row] += s
        for target, rate in moves(state):
            system[row, row] += rate
            if target is None:
                ending[row, 0] += rate
            else:
                system[row, index[target]] -= rate
    return system.solve(ending)[0, 0]


def _steps(graph: Graph, places: tuple[int, int], walk: fmpq) -> Moves:
    for walker, place in enumerate(places):
        neighbours = [v for u, v in arcs(graph) if u == place]
        yield from (((places[0], v) if walker else (v, places[1]), walk / len(neighbours)) for v in neighbours)


def joint_chain(
    field: Field, graph: Graph, walk: Formula, recovery: Formula, s: Formula, apart: bool = False
) -> Number:
    """The transform of T from the full chain, both walkers infected at node 0, or apart at 0 and a neighbour."""
    step, cure, point = fractions(walk, recovery, s)

    def state(places: tuple[int, int], ill: tuple[bool, bool]) -> Any:
        return (places, (True, True) if places[0] == places[1] else ill) if any(ill) else None

    def moves(current: Any) -> Moves:
        places, ill = current
        yield from ((state(target, ill), rate) for target, rate in _steps(graph, places, step))
        yield from ((state(places, after), cure) for after in ((False, ill[1]), (ill[0], False)) if after != ill)

    second = min(v for u, v in arcs(graph) if u == 0) if apart else 0
    return in_field(field, _transform(((0, second), (True, True)), moves, point))


def meeting(field: Field, graph: Graph, walk: Formula, s: Formula, node: Formula) -> Number:
    """The transform of the meeting time from the full chain, starting at a node and the next."""
    step, point = fractions(walk, s)

    def moves(places: tuple[int, int]) -> Moves:
        return ((None if u == v else (u, v), rate) for (u, v), rate in _steps(graph, places, step))

    return in_field(field, _transform((whole(node), whole(node) + 1), moves, point))


def continued_fraction(field: Field, graph: Graph, alpha: Formula) -> Number:
    """The coefficient C_1 of the recursion (14)."""
    a = field.of(alpha)
    coefficient = 2 * a
    for _ in range(graph.size // 2 - 1):
        coefficient = a / (1 - a * coefficient)
    return coefficient
