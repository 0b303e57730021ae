"""Chooses how to solve (A + shift) x = b for a chain, by its shape and the number type."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

from flint import acb, acb_mat, arb_mat, fmpq_mat

from fadeout.chains.chain import Chain
from fadeout.chains.elimination import PositiveElimination, plain_elimination
from fadeout.chains.refinement import Deflation
from fadeout.chains.rough import IllConditioned
from fadeout.errors import LimitError
from fadeout.numeric.arithmetic import Unsettled
from fadeout.numeric.fields import Balls, Field, NotRational, Number, Rationals

MAX_DENSE_STATES = 1100
MAX_EXACT_NARROW_STATES = 4100
MAX_SYMBOLIC_WORK = 4000
MAX_REFINEMENT_WORK = 3e10
MAX_ELIMINATION_WORK = 3e8

_ELIMINATION = "subtraction-free elimination"


class Solver(Protocol):
    def solve(self, right: Sequence[Number]) -> list[Number]: ...


def solver(chain: Chain, field: Field, shift: Number = 0, *, approximate: bool = False) -> Solver:
    """A solver whose results are in the field: proved balls unless ``approximate`` allows otherwise."""
    if isinstance(field, Rationals) and any(rate.rational is None for rate in chain.rates):
        raise NotRational
    band = chain.band_order[1] if len(chain.source) < 2_000_000 else chain.size
    work = chain.size * band**2
    narrow = band <= 6 or work <= 20_000
    field.method = _ELIMINATION
    if isinstance(field, Rationals):
        if chain.size > (MAX_EXACT_NARROW_STATES if narrow else MAX_DENSE_STATES):
            raise LimitError(f"the chain has {chain.size:,} states, too many for fractions; ask for digits")
        if not narrow:
            return _Dense(chain, field, shift, fmpq_mat)
    elif not isinstance(field, Balls):
        if work > MAX_SYMBOLIC_WORK:
            raise LimitError(f"the chain has {chain.size:,} states, too many for this closed form; use one symbol")
    elif isinstance(shift, acb):
        if not narrow and (work > 10**6 or chain.size < 3 * band):
            return _Dense(chain, field, shift, acb_mat)
    elif not narrow:
        return _Wide(chain, field, shift)
    elif _nonnegative(chain, shift):
        return PositiveElimination(chain, field, shift)
    return plain_elimination(chain, field, shift, approximate=approximate)


def _nonnegative(chain: Chain, shift: Number) -> bool:
    return bool(shift >= 0 and chain.multiplier.min(initial=0) >= 0)


def _direct(chain: Chain, field: Balls, shift: Number) -> Solver:
    if _nonnegative(chain, shift) and chain.size * chain.band_order[1] ** 2 <= MAX_ELIMINATION_WORK:
        field.method = _ELIMINATION
        return PositiveElimination(chain, field, shift)
    return _Dense(chain, field, shift, arb_mat)


class _Dense:
    def __init__(self, chain: Chain, field: Field, shift: Number, kind: Any) -> None:
        if chain.size > MAX_DENSE_STATES:
            raise LimitError(
                f"this needs a dense solve (complex s, or rates too far apart) on {chain.size:,} states; "
                f"the limit is {MAX_DENSE_STATES:,}"
            )
        field.method = "dense linear solve"
        self.kind, self.matrix = kind, kind(chain.matrix(field, shift))

    def solve(self, right: Sequence[Number]) -> list[Number]:
        try:
            return list(self.matrix.solve(self.kind([[value] for value in right])).entries())
        except ZeroDivisionError:
            if self.kind is fmpq_mat:
                raise
            raise Unsettled from None


class _Wide:
    """Refinement, with a direct solve in reserve."""

    def __init__(self, chain: Chain, field: Balls, shift: Number) -> None:
        if len(chain.source) * field.bits > MAX_REFINEMENT_WORK or chain.size * field.bits**2 > 2e12:
            raise LimitError(f"too many digits for a chain of {chain.size:,} states; ask for fewer")
        self.problem = (chain, field, shift)
        self.active: Solver
        try:
            self.active, field.method = Deflation(chain, field, shift), "iterative refinement with a residual bound"
        except IllConditioned:
            self.active = _direct(*self.problem)

    def solve(self, right: Sequence[Number]) -> list[Number]:
        try:
            return self.active.solve(right)
        except IllConditioned:
            self.active = _direct(*self.problem)
            return self.active.solve(right)
