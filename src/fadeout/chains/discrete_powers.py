"""Qᵗv for a nonnegative matrix and vector, at any t. Nothing is subtracted, so tails keep their digits.

On balls it takes single steps, or squares Q, or stops early: if lo·u ≤ Qu ≤ hi·u for u = Qˢv, then
Qᵗv lies between loᵗ⁻ˢu and hiᵗ⁻ˢu. Costs are counted in rough seconds, only to choose and to refuse.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat, fmpz_mat

from fadeout.chains.discrete_solve import fraction_matrix
from fadeout.errors import LimitError
from fadeout.graphs.perron import Rows, dense, multiplier
from fadeout.numeric.evaluation import NoExactForm
from fadeout.numeric.fields import Balls, Field, Number, Rationals, between

Vector = list[Number]
Read = Callable[[Vector], Vector]

MAX_COST = 100.0
MAX_WALK_COST = 60.0
_MAX_FRACTION_BITS = 4_000_000
_MAX_FRACTION_WORK = 3e13
_MAX_SYMBOLIC_WORK = 400_000
_MAX_TERMS = 3000
_STRIDE = 12
_SPARE_BITS = 22


def power_times(field: Field, rows: Rows, vector: Vector, t: int, read: Read) -> Vector:
    """``read(Qᵗv)``. On balls, steps stop once all that is read has the field's precision."""
    if isinstance(field, Balls):
        wanted = field.bits - _SPARE_BITS - t.bit_length()
        return Powers(field, rows, vector).at(t, read, lambda found: all(x.rel_accuracy_bits() > wanted for x in found))
    too_large = NoExactForm("the exact value after this many steps is too large; ask for digits")
    size = len(rows)
    if isinstance(field, Rationals):
        matrix, scale = fraction_matrix(rows).numer_denom()
        height = int(max(scale, *(matrix * fmpz_mat(size, 1, [1] * size)).entries()) - 1).bit_length()
        if t * height > _MAX_FRACTION_BITS or t >= 2**62:
            raise too_large
        squaring = t > 4 * size
        work = (t * height) ** 1.2 * 4000 * size**3 if squaring else t**2 * height * (height + 64) * size**2
        if work > _MAX_FRACTION_WORK:
            raise too_large
        column, below = fmpq_mat(size, 1, vector).numer_denom()
        for factor in [matrix**t] if squaring else [matrix] * t:
            column = factor * column
        return [value / fmpq(below * scale**t) for value in read([fmpq(entry) for entry in column.entries()])]
    if t**2 * (1 + sum(map(len, rows))) > _MAX_SYMBOLIC_WORK:
        raise too_large
    for _ in range(t):
        vector = [sum((entry * vector[j] for j, entry in row.items()), field.of(0)) for row in rows]
        if max(len(entry.top) for entry in vector) > _MAX_TERMS:
            raise too_large
    return read(vector)


class _Power:
    """One of Q, Q², Q⁴, ..., kept sparse while that is the cheaper form."""

    def __init__(self, size: int, rows: Rows | None, matrix: Any = None) -> None:
        self.size, self.rows, self.matrix = size, rows, matrix
        self.step_cost = 3e-8 * size**2 + 1e-6 * size + 1e-5
        self.square_cost = 3e-8 * size**3 / (1 + min(size, 500) / 100) + 1e-5
        if rows is not None:
            products = sum(len(rows[j]) for row in rows for j in row) if sum(map(len, rows)) < size**2 / 4 else size**3
            if 3e-7 * products < self.square_cost:
                self.square_cost = 3e-7 * products + 1e-6 * size
            else:
                self.matrix = dense(rows)
        if rows is not None and sum(map(len, rows)) <= size**2 // 8:
            self.step_cost, self.times = 2e-7 * sum(map(len, rows)) + 1e-6 * size, multiplier(rows)
        else:
            full = dense(rows or []) if self.matrix is None else self.matrix
            self.times = lambda vector: (full * arb_mat(size, 1, vector)).entries()

    def squared(self) -> _Power:
        if self.rows is None or self.matrix is not None:
            return _Power(self.size, None, self.matrix * self.matrix)
        square: list[dict[int, Number]] = [{} for _ in self.rows]
        for row, target in zip(self.rows, square, strict=True):
            for k, first in row.items():
                for j, second in self.rows[k].items():
                    target[j] = target.get(j, 0) + first * second
        return _Power(self.size, square)


class Powers:
    """The sequence Qᵗv on balls. It remembers its work, so a search over t is cheap."""

    def __init__(self, field: Balls, rows: Rows, vector: Vector) -> None:
        self.powers, self.known = [_Power(len(rows), rows)], {0: vector}
        self.slowness = max(1.0, field.bits / 200) ** 1.4
        self.spent, self.walk_cost, self.walked, self.walk_level = 0.0, 0.0, 0, 0
        self.growth: Number | None = None
        self.settled = False

    def at(self, t: int, read: Read, enough: Callable[[Vector], bool]) -> Vector:
        """``read(Qᵗv)``, possibly from an early stop that ``enough`` accepts."""
        start = max(s for s in self.known if s <= t)
        level, cost = self._plan(t - start)
        # Walking may end early or never, so it gets as much time as the sure way takes.
        allowed = min(self.spent + cost, MAX_WALK_COST)
        while self.walked <= t and self.spent + cost > 0.2:
            if self.growth is not None:
                factor = _power_between(self.growth, t - self.walked)
                found = read([entry * factor for entry in self.known[self.walked]])
                if self.settled or enough(found):
                    return found
            if self.walk_cost >= allowed or not self._walk(t):
                break
        start = max(s for s in self.known if s <= t)
        level, cost = self._plan(t - start)
        self.spent += cost
        if self.spent > MAX_COST and len(self.known[0]) > 8:
            raise LimitError(
                f"this many steps of a chain with {len(self.known[0]):,} states are past the limit; "
                "ask for fewer digits or fewer steps"
            )
        self._square_to(level)
        vector, steps = self.known[start], t - start
        for power in [self.powers[level]] * (steps >> level) + [self.powers[k] for k in range(level) if steps >> k & 1]:
            vector = power.times(vector)
        self.known[t] = vector
        return read(vector)

    def _plan(self, steps: int) -> tuple[int, float]:
        """The highest power worth forming, and the cost of the steps with it."""
        top, have = self.powers[-1], len(self.powers) - 1
        level = min(have, max(steps.bit_length() - 1, 0))
        while (steps >> level + 1) > top.square_cost / top.step_cost:
            level += 1
        products = (steps >> level) + (steps % (1 << level)).bit_count()
        return level, (max(0, level - have) * top.square_cost + products * top.step_cost) * self.slowness

    def _walk(self, limit: int) -> bool:
        """Goes some steps further, unless that passes the limit, and bounds the growth there."""
        power = self.powers[self.walk_level]
        if self.walked + (_STRIDE << self.walk_level) >= limit:
            return False
        before = self.known[self.walked]
        for _ in range(_STRIDE):
            before = power.times(before)
        self.walked += (_STRIDE << self.walk_level) + 1
        self.known[self.walked] = after = self.powers[0].times(before)
        self.walk_cost += (_STRIDE + 1) * power.step_cost * self.slowness
        earlier, (self.growth, self.settled) = self.growth, _growth(before, after)
        if earlier is not None and self.growth is not None and not self.settled:
            gain = float((earlier.rad() / self.growth.rad()).log_base(2))
            strides = (ctx.prec - self.growth.rel_accuracy_bits()) / gain if gain > 0 else 0
            # A square halves the steps that are left. The first rates mislead, so it must first be earned.
            earned = self.walk_cost > (self.walk_level + 0.5) * power.square_cost * self.slowness
            if earned and strides * _STRIDE * power.step_cost > 2 * power.square_cost:
                self.walk_level += 1
                self.walk_cost += power.square_cost * self.slowness
                self._square_to(self.walk_level)
        return True

    def _square_to(self, level: int) -> None:
        while len(self.powers) <= level:
            self.powers.append(self.powers[-1].squared())


def _growth(before: Sequence[Number], after: Sequence[Number]) -> tuple[Number | None, bool]:
    """The hull of the entries' growth factors, and whether only rounding errors are left in it."""
    ratios = [new / old for old, new in zip(before, after, strict=True) if not (old == 0 and new == 0)] or [arb(0)]
    if not all(ratio.is_finite() for ratio in ratios):
        return None, False
    hull = between(min(ratio.lower() for ratio in ratios), max(ratio.upper() for ratio in ratios))
    return hull, hull.rad() <= 8 * max(ratio.rad() for ratio in ratios)


def _power_between(factor: Number, exponent: int) -> Number:
    return between(max(factor.lower(), arb(0)) ** exponent, factor.upper() ** exponent)
