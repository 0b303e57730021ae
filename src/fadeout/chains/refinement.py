"""Large chains: a solve in doubles, refined on exact integer residuals and certified by the last one.

If some t > 0 has A t ≥ m > 0 in every row, A is an M-matrix and ‖A⁻¹‖∞ ≤ max(t)/m. Any x with residual
r is then within ‖A⁻¹‖∞ ‖r‖∞ of the solution. The doubles only propose corrections.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, arb_mat

from fadeout.chains import limbs
from fadeout.chains.chain import ABSORBED, Array, Chain
from fadeout.chains.rough import IllConditioned, favourite_state, rough_solver
from fadeout.numeric.arithmetic import Unsettled
from fadeout.numeric.context import working_precision
from fadeout.numeric.fields import Balls, Number

_MAX_REFERENCE_STATES = 12
_MAX_CONDITION_BITS = 36


class Refinement:
    """Solves (A + shift) x = b, where the condition number is below about 1e10."""

    def __init__(self, chain: Chain, bits: int, shift: Number) -> None:
        rates = limbs.integer_rates(chain, bits + _MAX_CONDITION_BITS, [shift])
        self.scale, self.slack = rates.scale, limbs.rounding_slack(chain, rates)
        self.width = (61 - limbs.degree(chain).bit_length()) // 2
        self.moves, totals = limbs.rate_matrices(chain, rates.values[:-1], self.width)
        self.diagonal = totals + rates.values[-1]
        self.norm = 2 * int(self.diagonal.max())
        if self.diagonal.min() <= 0 or int(self.diagonal.min()) << 900 < self.norm:
            raise IllConditioned
        self.unit = self.norm.bit_length()
        self.pivots = _doubles(self.diagonal, self.unit)
        self.rough_solve = rough_solver(chain, self._jumps())
        self.inverse_norm = self._inverse_norm()

    def _jumps(self) -> Any:
        """The rates over their rows' diagonal entries, in doubles."""
        jumps = self.moves[0] * 0.0
        for i, move in enumerate(self.moves):
            jumps.data += move.data * 2.0 ** max(self.width * i - self.unit, -1100)
        jumps.sum_duplicates()
        jumps.eliminate_zeros()
        jumps.data /= np.repeat(self.pivots, np.diff(jumps.indptr))
        return jumps

    def _inverse_norm(self) -> Number:
        rough = self.rough_solve(np.ones(len(self.pivots)), 1e-4)
        if not (rough.min() > 0 and rough.max() < 2.0**_MAX_CONDITION_BITS):
            raise IllConditioned
        times = np.ceil(rough * (2.0**52 / rough.max())).astype(np.int64)
        margin = arb(int(self._times(times).min())) - self.slack * 2**53
        if not margin > 0:
            raise IllConditioned
        return 2**53 / margin

    def _times(self, vector: Array) -> Array:
        """The integer matrix times a vector of integers below 2**54, exactly."""
        pieces = limbs.split(vector, self.width, -(-54 // self.width))
        sums = [np.zeros(len(vector), dtype=np.int64) for _ in range(len(pieces) + len(self.moves) - 1)]
        for i, move in enumerate(self.moves):
            for j, piece in enumerate(pieces):
                sums[i + j] += move @ piece
        return self.diagonal * vector.astype(object) - limbs.joined(sums, self.width)

    def solve(self, right: Sequence[Number], bits: int) -> list[Number]:
        """The error is about ``2**-bits`` of ‖A⁻¹‖ ‖b‖."""
        distinct = {id(ball): ball for ball in right}
        if not all(ball.is_finite() for ball in distinct.values()):
            raise Unsettled
        exponent = bits + self.unit + 8 - limbs.magnitude(max(ball.abs_upper() for ball in distinct.values()))
        with working_precision(bits + self.unit + 64):
            factor = arb(2) ** exponent
            whole = {key: limbs.floor(ball * factor) for key, ball in distinct.items()}
            doubt = 2 + max(ball.rad() for ball in distinct.values()) * factor
        residual = np.array([whole[id(ball)] for ball in right], dtype=object)
        x = np.zeros(len(residual), dtype=object)
        size = int(np.abs(residual).max())
        while size > self.norm << 8:
            rough = _doubles(residual, size.bit_length()) / self.pivots
            wanted = 2.0 ** max(self.unit + 8 - size.bit_length(), -60)
            correction = self.rough_solve(rough, wanted)
            lead = size.bit_length() - self.unit
            shift = max(0, lead + int(np.frexp(np.abs(correction).max())[1]) - 52)
            step = np.rint(np.ldexp(correction, lead - shift)).astype(np.int64)
            x += step.astype(object) << shift
            residual -= self._times(step) << shift
            previous, size = size, int(np.abs(residual).max())
            if 4 * size > previous:
                raise IllConditioned
        with working_precision(bits + 64):
            back = self.scale / factor
            error = (size + doubt + self.slack * int(np.abs(x).max())) * self.inverse_norm
            radius = arb(0, error.abs_upper())
            return [(radius + value) * back for value in x.tolist()]


class Deflation:
    """Refinement for chains that linger, whose mean may be far past 1e15.

    A few reference states, where the chain spends its time, are made absorbing. What is left is well
    conditioned, and the small system among the reference states is solved in balls: a renewal argument.
    """

    def __init__(self, chain: Chain, field: Balls, shift: Number) -> None:
        self.field, self.free = field, np.ones(chain.size, dtype=bool)
        favourite, leak = favourite_state(chain, shift, from_top=True)
        lingers = leak < 2.0 ** (8 - _MAX_CONDITION_BITS)
        self.free[favourite] = not lingers
        self.bits = field.bits + (int(16 - np.log2(max(leak, 1e-300))) if lingers else 0)
        while True:
            rest = chain.restricted(self.free)
            try:
                self.inner = Refinement(rest, self.bits, shift)
                break
            except IllConditioned:
                if chain.size - rest.size >= min(_MAX_REFERENCE_STATES, chain.size - 1):
                    raise
                self.free[np.flatnonzero(self.free)[favourite_state(rest, shift, from_top=False)[0]]] = False
        self.references = np.flatnonzero(~self.free).tolist()
        with working_precision(self.bits + 32):
            self.leaving = [list(chain.entries(field, chain.source == state)) for state in self.references]
            self.hits = [self._spread(chain.rates_into(field, state), self.bits, state) for state in self.references]
            self.reduced = [
                [self._outflow(state, moves, hit, shift) for hit in self.hits]
                for state, moves in zip(self.references, self.leaving, strict=True)
            ]

    def _spread(self, right: Sequence[Number], bits: int, one_at: int | None = None) -> list[Number]:
        """The solution on the free states, with 1 at one reference state and 0 at the others."""
        values = self.inner.solve([ball for ball, free in zip(right, self.free.tolist(), strict=True) if free], bits)
        for state in self.references:
            values.insert(state, arb(int(state == one_at)))
        return values

    @staticmethod
    def _outflow(state: int, moves: list[tuple[int, int, Number]], x: Sequence[Number], shift: Number) -> Number:
        """One row of (A + shift) x."""
        return shift * x[state] + sum(rate * (x[state] - (0 if to == ABSORBED else x[to])) for _, to, rate in moves)

    def solve(self, right: Sequence[Number]) -> list[Number]:
        x = self._spread(right, self.field.bits)
        if not self.references:
            return x
        with working_precision(self.bits + 32):
            rows = zip(self.references, self.leaving, strict=True)
            unmet = arb_mat([[right[state] - self._outflow(state, moves, x, 0)] for state, moves in rows])
            try:
                weights = arb_mat(self.reduced).solve(unmet).entries()
            except ZeroDivisionError:
                raise Unsettled from None
        for weight, hit in zip(weights, self.hits, strict=True):
            x = [value + weight * share for value, share in zip(x, hit, strict=True)]
        return x


def _doubles(integers: Array, exponent: int) -> Array:
    """The integers over ``2**exponent``."""
    drop = max(0, exponent - 1000)
    return np.ldexp((integers >> drop if drop else integers).astype(float), drop - exponent)
