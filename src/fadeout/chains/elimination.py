"""Gaussian elimination for narrow chains, in the form of Grassmann, Taksar and Heyman.

Each pivot is the sum of a state's remaining rates, never a difference, so nothing cancels.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from flint import arb, arf

from fadeout.chains.chain import ABSORBED, Chain
from fadeout.numeric.arithmetic import Unsettled
from fadeout.numeric.context import working_precision
from fadeout.numeric.fields import Balls, Field, Number, plus_or_minus

_EXTRA_BITS = 48


class Elimination:
    """Solves (A + shift) x = b on any number type. ``roundings`` counts what the error bound needs."""

    def __init__(
        self,
        order: Sequence[int],
        entries: Iterable[tuple[int, int, Number]],
        shift: Number,
        settle: Callable[[Number], Number] | None = None,
    ) -> None:
        rows: list[dict[int, Number]] = [{ABSORBED: shift} for _ in order]
        sources: list[set[int]] = [set() for _ in order]
        self.roundings = 0
        for source, target, rate in entries:
            rows[source][target] = rows[source][target] + rate if target in rows[source] else rate
            self.roundings += 2
            if target != ABSORBED:
                sources[target].add(source)
        self.steps = []
        for state in order:
            row = rows[state]
            pivot = sum(row.values())
            pivot = settle(pivot) if settle else pivot
            shares = [(source, rows[source].pop(state) / pivot) for source in sources[state]]
            for source, share in shares:
                other = rows[source]
                for target, rate in row.items():
                    if target in other:
                        other[target] += share * rate
                    elif target != source:
                        other[target] = share * rate
                        sources[target].add(source)
            del row[ABSORBED]
            for target in row:
                sources[target].discard(state)
            self.steps.append((state, pivot, shares, list(row.items())))
            self.roundings += 2 * (len(shares) + 1) * (len(row) + 4)

    def solve(self, right: Sequence[Number]) -> list[Number]:
        x = list(right)
        for state, _, shares, _ in self.steps:
            for source, share in shares:
                x[source] = x[source] + share * x[state]
        for state, pivot, _, row in reversed(self.steps):
            total = x[state]
            for target, rate in row:
                total = total + rate * x[target]
            x[state] = total / pivot
        return x


def plain_elimination(chain: Chain, field: Field, shift: Number, *, approximate: bool = False) -> Elimination:
    """In the field's own arithmetic. ``approximate`` drops the pivots' radii, and with them the proof."""
    settle = (lambda pivot: pivot.mid()) if approximate else None
    return Elimination(chain.band_order[0].tolist(), chain.entries(field), field.of(0) + shift, settle)


class PositiveElimination:
    """Elimination in floating point, with a proved relative error that does not depend on the conditioning.

    Balls would count each radius twice in ``rate/pivot``. But by the matrix-tree theorem every x_i is a
    ratio of two sums of products that take one entry from each row, so changing m rows by a factor within
    exp(±η) changes x_i by a factor within exp(±2mη). Each step's roundings are such a change.
    """

    def __init__(self, chain: Chain, field: Balls, shift: Number) -> None:
        self.bits = field.bits + _EXTRA_BITS
        with working_precision(self.bits):
            entries = list(chain.entries(field))
            spread = _relative_radius([arb(shift), *(rate for _, _, rate in entries)])
            if spread is None:
                raise Unsettled
            points = ((source, target, _point(rate)) for source, target, rate in entries)
            self.factors = Elimination(chain.band_order[0].tolist(), points, _point(arb(shift)))
            self.log_error = 4 * chain.size * spread + self.factors.roundings * arb(2) ** (2 - self.bits)

    def solve(self, right: Sequence[Number]) -> list[Number]:
        spread = _relative_radius(right)
        if spread is None:
            if not all(ball.is_finite() for ball in right):
                raise Unsettled
            gains = self.solve([ball.mid() if ball.mid() > 0 else arb(0) for ball in right])
            losses = self.solve([ball.mid().neg(exact=True) if ball.mid() < 0 else arb(0) for ball in right])
            radii = self.solve([ball.rad() for ball in right])
            return [gain - loss + plus_or_minus(r) for gain, loss, r in zip(gains, losses, radii, strict=True)]
        with working_precision(self.bits):
            factor = plus_or_minus(self.log_error + 2 * spread).exp()
            return [arb(x) * factor for x in self.factors.solve([_point(ball) for ball in right])]


def _point(ball: Number) -> Number:
    return arf(ball.mid().man_exp())


def _relative_radius(balls: Sequence[Number]) -> Number | None:
    """A bound of at most 1/2 on radius over midpoint, if every ball is zero or clearly positive."""
    accuracy = min(ball.rel_accuracy_bits() for ball in balls)
    if accuracy < 4 or not all(ball >= 0 for ball in balls):
        return None
    return arb(2) ** (2 - min(accuracy, 2**40))
