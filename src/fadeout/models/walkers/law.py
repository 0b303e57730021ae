"""The walkers' meeting time and end time: by Theorem 4.1 on edge-transitive graphs, else by the joint chain."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

from flint import arb

from fadeout.chains.finite import ChainTooLarge, FiniteTime
from fadeout.chains.law import Curve
from fadeout.errors import LimitError
from fadeout.graphs import symmetry
from fadeout.graphs.graph import Family, Graph, arcs, is_symmetric
from fadeout.graphs.shapes import shape_of
from fadeout.models.walkers import formulas
from fadeout.numeric.arithmetic import Unsettled, sign
from fadeout.numeric.fields import Balls, Field, Number, Rationals
from fadeout.numeric.formula import Formula
from fadeout.numeric.roots import increasing_zero
from fadeout.numeric.series import Series

if TYPE_CHECKING:
    from fadeout.chains.chain import Chain
    from fadeout.models.walkers.pairs import Pairs

MAX_EXACT_SIZE = 20_000
MAX_SYMBOLIC_SIZE = 100


class MeetingTime(FiniteTime):
    """From the moment that the walkers first part until they meet again."""

    def __init__(self, graph: Graph, walk: Formula, nodes: tuple[int, ...] | None) -> None:
        self.graph, self.walk, self.nodes = graph, walk, nodes

    @cached_property
    def family(self) -> tuple[str, tuple[int, ...]] | None:
        kind, size = shape_of(self.graph).kind, self.graph.size
        if kind:
            return ("complete", (size,)) if kind == "complete" else ("bipartite", (1, size - 1))
        if isinstance(self.graph, Family) and self.graph.kind in formulas.FAMILIES:
            return self.graph.kind, self.graph.shape
        return None

    @cached_property
    def pairs(self) -> Pairs:
        from fadeout.models.walkers.pairs import family_pairs, graph_pairs

        return family_pairs(*self.family) if self.family else graph_pairs(self.graph, self.nodes)

    @cached_property
    def same_from_every_edge(self) -> bool:
        if self.family:
            return True
        plain = self.pairs and is_symmetric(self.graph) and len(set(arcs(self.graph).values())) == 1
        return bool(plain) and symmetry.is_edge_transitive(self.graph)

    def _build_chain(self) -> Chain:
        from fadeout.models.walkers.pairs import meeting_chain

        return meeting_chain(self.pairs, self.walk)

    def _laplace(self, field: Field, s: Number) -> Number:
        if self.family is None:
            return field.of(0) + super()._laplace(field, s)
        kind, shape = self.family
        limit = MAX_EXACT_SIZE if isinstance(field, Rationals) else MAX_SYMBOLIC_SIZE
        if kind in ("ring", "hypercube") and not isinstance(field, Balls) and shape[0] > limit:
            raise LimitError(f"the exact value is too long past {kind}:{limit}; ask for digits")
        field.method = "closed form of the meeting time"
        return formulas.family_meeting(kind, shape, s / (2 * field.of(self.walk)))

    def _moments(self, field: Field, order: int) -> list[Number]:
        return _moments_of_transform(self, field, order) if self.family else super()._moments(field, order)


class EndTime(FiniteTime):
    def __init__(self, meeting: MeetingTime, recovery: Formula) -> None:
        self._meeting, self._recovery = meeting, recovery

    def _build_chain(self) -> Chain:
        from fadeout.models.walkers.pairs import joint_chain

        return joint_chain(self._meeting.pairs, self._meeting.walk, self._recovery)

    def _ingredients(self, field: Field) -> tuple[formulas.Transform, Number, Number]:
        return lambda s: self._meeting._laplace(field, s), field.of(self._meeting.walk), field.of(self._recovery)

    def _laplace(self, field: Field, s: Number) -> Number:
        if s == 0 or not self._meeting.same_from_every_edge:
            return super()._laplace(field, s)
        value, field.method = formulas.end_transform(*self._ingredients(field), s), "Theorem 4.1"
        return value

    def _mean(self, field: Field) -> Number:
        if not self._meeting.same_from_every_edge:
            return super()._mean(field)
        value, field.method = formulas.end_mean(*self._ingredients(field)), "Theorem 4.1"
        return value

    def _moments(self, field: Field, order: int) -> list[Number]:
        return _moments_of_transform(self, field, order) if self._meeting.family else super()._moments(field, order)

    def _pdf_at_zero(self, field: Field) -> Number:
        return 0

    def _gap(self, field: Field, s: Number) -> Number:
        meeting, walk, recovery = self._ingredients(field)
        return formulas.renewal_gap(meeting(s + recovery), meeting(s + 2 * recovery), walk, s)

    def _converges(self, field: Field, s: Number) -> bool:
        if not (self._meeting.family and isinstance(field, Balls | Rationals)):
            return super()._converges(field, s)
        return sign(s + field.of(self._recovery)) > 0 and sign(self._gap(field, s)) > 0

    def _decay_rate(self, field: Field) -> Number:
        if not (self._meeting.family and isinstance(field, Balls)):
            return super()._decay_rate(field)

        def excess(rate: Number) -> Number:
            return -self._gap(field, -rate)

        low, high = (
            (1 / (2 * self._mean(field))).mid(),
            (field.of(self._recovery) * (1 - 64 * field.tolerance())).lower(),
        )
        while low > high or excess(low) > 0:
            low /= 16
        if not (excess(low) < 0 and excess(high) > 0):
            raise Unsettled
        rate, field.method = (
            increasing_zero(excess, arb(low), high, field.bits - 4),
            "zero of Theorem 4.1's denominator",
        )
        return rate

    def _curve(self, field: Balls, horizon: Number, which: str) -> Curve:
        try:
            return super()._curve(field, horizon, which)
        except ChainTooLarge:
            if not self._meeting.family:
                raise
            return self._inverted_curve(field)

    def _can_invert(self) -> bool:
        return self._meeting.family is not None or super()._can_invert()


def _moments_of_transform(law: FiniteTime, field: Field, order: int) -> list[Number]:
    coefficients = law._laplace(field, Series.variable(field.of(1), order)).coefficients
    return [(-1) ** k * math.factorial(k) * coefficients[k] for k in range(1, order + 1)]
