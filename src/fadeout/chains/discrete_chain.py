"""A finite chain in discrete time, up to the step that ends it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from fadeout.graphs.components import predecessors, reachable
from fadeout.graphs.perron import Rows
from fadeout.graphs.spectral import submatrix
from fadeout.numeric.fields import Number


@dataclass(frozen=True)
class StepChain:
    """``rows[i][j]`` is the nonzero chance of a step from i to j, and ``exits[i]`` that of the last step.

    ``infected[i]`` is the number of cases in state i. The chain starts in state 0.
    """

    rows: Rows
    exits: Sequence[Number]
    infected: Sequence[int]

    def mortal_states(self) -> set[int]:
        """The states from which the chain can end."""
        ending = [i for i, chance in enumerate(self.exits) if not is_zero(chance)]
        return set(ending) if len(ending) == len(self.rows) else reachable(predecessors(self.rows), ending)

    def within(self, states: Collection[int]) -> StepChain:
        """Drops the other states, and the steps into them."""
        if len(states) == len(self.rows):
            return self
        kept = sorted(states)
        return StepChain(submatrix(self.rows, kept), [self.exits[i] for i in kept], [self.infected[i] for i in kept])


def is_zero(number: Number) -> bool:
    """On a ball, ``!=`` is not the opposite of ``==``."""
    return bool(number == 0)


def transposed(rows: Rows) -> Rows:
    columns: list[dict[int, Number]] = [{} for _ in rows]
    for i, row in enumerate(rows):
        for j, entry in row.items():
            columns[j][i] = entry
    return columns
