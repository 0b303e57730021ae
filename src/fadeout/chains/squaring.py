"""exp(−At) by repeated squaring of a ball matrix. The cost grows with log t, so stiffness does no harm."""

from __future__ import annotations

import math

from flint import arb, arb_mat

from fadeout.chains import limbs
from fadeout.chains.chain import ABSORBED, Chain
from fadeout.chains.law import Survival
from fadeout.chains.uniformization import top_rate
from fadeout.numeric.arithmetic import Unsettled
from fadeout.numeric.context import working_precision
from fadeout.numeric.fields import Balls, Number, plus_or_minus


def squaring_cost(chain: Chain, field: Balls, horizon: Number) -> float:
    """Rough nanoseconds."""
    doublings = max(0, limbs.magnitude(top_rate(chain, field) * horizon))
    words = (field.bits + doublings) / 64
    return (doublings + 3 * math.sqrt(field.bits)) * (chain.size**3 + 30 * chain.size**2) * (10 + 4 * words**1.5)


class Squaring:
    def __init__(self, chain: Chain, field: Balls, horizon: Number) -> None:
        self.chain, self.field = chain, field
        # Each squaring doubles the relative error.
        self.bits = field.bits + 16 + max(0, limbs.magnitude(top_rate(chain, field) * horizon))
        with working_precision(self.bits):
            rows = chain.matrix(field)
            self.norm = 2 * max(row[i].upper() for i, row in enumerate(rows))
            self.step = arb(2) ** -limbs.magnitude(self.norm)
            self.generator = -arb_mat(rows)
            self.powers = [(self.generator * self.step).exp()]
            self.ends = arb_mat([[1, rate] for rate in chain.rates_into(field, ABSORBED)])
            self.start = arb_mat([[field.of(chain.start.get(state, 0)) for state in range(chain.size)]])

    def __call__(self, t: Number) -> Survival:
        with working_precision(self.bits):
            whole = max(0, limbs.floor((t / self.step).lower()))
            remainder = t - whole * self.step
            if not remainder < 2 * self.step:
                raise Unsettled
            law = self._briefly(remainder)
            for place in range(whole.bit_length()):
                if place == len(self.powers):
                    self.powers.append(self.powers[-1] * self.powers[-1])
                law = law * self.powers[place] if whole >> place & 1 else law
            survival, density = (law * self.ends).entries()
            return Survival(1 - survival, survival, density)

    def _briefly(self, t: Number) -> Number:
        """The law after a time with ‖At‖ < 2, by Taylor's series."""
        law = term = self.start
        order, size = 0, arb(1)
        while order < 4 or not size < arb(2) ** -self.bits:
            order += 1
            term, size = term * self.generator * (t / order), size * self.norm * t / order
            law = law + term
        return law + arb_mat([[plus_or_minus(size)] * self.chain.size])
