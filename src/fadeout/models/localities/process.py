"""``Process``: the kinds that an outbreak can reach, with its rates and its start."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from fadeout.errors import LimitError
from fadeout.models.localities import levels
from fadeout.models.localities.kinds import Kinds, Start
from fadeout.numeric import inputs
from fadeout.numeric.formula import Formula


@dataclass(frozen=True)
class Process:
    kinds: Kinds
    between: Formula
    within: Formula
    recovery: Formula
    start: Start

    @property
    def cases(self) -> int:
        return sum(self.start[0][0].values())

    @property
    def is_constant(self) -> bool:
        return "n" not in self.between.names | self.within.names

    @cached_property
    def ceiling(self) -> int | None:
        """The first total, from the start on, at which no one infects. Checks the rates up to there."""
        everyone = range(len(self.kinds))
        try:
            ceiling = levels.first_failure(self.any_rate(everyone), self.cases, None, strict=True)
        except LimitError:
            # A finite mean holds without the ceiling, and an infinite one proves for itself that there is none.
            ceiling = None
        levels.check_nonnegative(self.between, "infection", ceiling)
        levels.check_nonnegative(self.within, "local-infection", ceiling)
        return ceiling

    def check_rates(self) -> None:
        """A sum of the two rates could hide that one is negative. Alone, a rate is checked by its chain."""
        if 0 not in (self.between.rational, self.within.rational):
            _ = self.ceiling

    def any_rate(self, kinds: Sequence[int]) -> Formula:
        """A rate that is positive just where one of these kinds infects."""
        edges = any(self.kinds.edges[kind] for kind in kinds)
        local = any(self.kinds.local[kind].rational != 0 for kind in kinds)
        return self._rate(Fraction(edges), Formula.of(int(local)))

    def common_rate(self) -> Formula | None:
        """The rate γ(n) at which every case infects, if it is the same for all kinds."""
        first, *others = {self._rate(self.kinds.strength(c), local) for c, local in enumerate(self.kinds.local)}
        if others and not self.is_constant:
            return None
        return first if all(inputs.known_sign(other - first) == 0 for other in others) else None

    def bounding_rate(self, *, upper: bool) -> Formula:
        """The greatest, or least, rate at which a case of any kind infects."""
        side = 1 if upper else -1
        pairs = sorted(
            {(self.kinds.strength(c), local) for c, local in enumerate(self.kinds.local)},
            key=lambda pair: (-side * pair[0], -side * (pair[1].rational or 0)),
        )
        contenders = pairs[:1]
        for strength, local in pairs[1:]:
            if inputs.known_sign(side * (local - contenders[-1][1])) not in (-1, 0):
                contenders.append((strength, local))
        rates = list(dict.fromkeys(self._rate(*pair) for pair in contenders))
        return rates[0] if len(rates) == 1 else Formula(("Max" if upper else "Min", *(rate.tree for rate in rates)))

    def _rate(self, strength: Fraction, local: Formula) -> Formula:
        pairs = ((self.between, Formula.of(strength)), (self.within, local))
        terms = [
            rate if weight.rational == 1 else weight * rate
            for rate, weight in pairs
            if 0 not in (rate.rational, weight.rational)
        ]
        return inputs.real(sum(terms[1:], terms[0]) if terms else 0, "the infection rate")
