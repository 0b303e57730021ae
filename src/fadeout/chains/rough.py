"""The work that refinement does in doubles. Nothing here is trusted: it only proposes."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from fadeout.chains.chain import ABSORBED, Array, Chain
from fadeout.numeric.fields import Number

_SWEEPS = 12


class IllConditioned(Exception):
    """Doubles make no headway on this system."""


def _level_blocks(chain: Chain, matrix: Any) -> list[tuple[slice, Any]]:
    """The rows cut wherever the level changes."""
    cuts = np.flatnonzero(np.diff(chain.level)) + 1
    ends = [0, *cuts[:: max(1, len(cuts) // 200)].tolist(), chain.size]
    return [(slice(first, last), matrix[first:last]) for first, last in pairwise(ends)]


def rough_solver(chain: Chain, jumps: Any) -> Callable[[Array, float], Array]:
    """Solves x = b + jumps x in doubles, to about a relative tolerance."""
    if not _fills_little(chain):
        return _krylov_solver(chain, jumps)
    try:
        matrix = sparse.csc_array(sparse.eye_array(chain.size) - jumps)
        factors = linalg.splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    except RuntimeError:
        raise IllConditioned from None
    return lambda right, _: _finite(factors.solve(right))


def _krylov_solver(chain: Chain, jumps: Any) -> Callable[[Array, float], Array]:
    """Preconditioned by symmetric Gauss-Seidel over the levels, in Eisenstat's form, which costs no extra product."""
    size, blocks = chain.size, _level_blocks(chain, jumps)
    lower = [(rows, slice(rows.start), block[:, : rows.start]) for rows, block in blocks[1:]]
    upper = [(rows, slice(rows.stop, size), block[:, rows.stop :]) for rows, block in blocks[-2::-1]]
    within = sparse.block_diag([block[:, rows] for rows, block in blocks], format="csr")

    def sweep(triangle: list[tuple[slice, slice, Any]], right: Array) -> Array:
        x = right.copy()
        for rows, columns, block in triangle:
            x[rows] += block @ x[columns]
        return x

    def preconditioned(y: Array) -> Array:
        x = sweep(upper, y)
        return x + sweep(lower, y - x - within @ x if within.nnz else y - x)

    operator = linalg.LinearOperator((size, size), preconditioned, dtype=float)

    def solve(right: Array, tolerance: float) -> Array:
        scale = np.abs(right).max()
        with np.errstate(all="ignore"):
            start, goal = sweep(lower, right / scale), max(tolerance / 100, 1e-11)
            y, failed = linalg.bicgstab(operator, start, rtol=goal, maxiter=60)
            if failed:
                y, _ = linalg.gmres(operator, start, rtol=goal, restart=50, maxiter=4)
            return _finite(sweep(upper, y) * scale)

    return solve


def _fills_little(chain: Chain) -> bool:
    """Narrow chains and two-dimensional lattices have cheap LU factors, and are where Krylov methods stall."""
    size = chain.size
    if size <= 600 or len(chain.source) > 10 * size or size > 500_000:
        return size <= 600
    band = chain.band_order[1]
    return size * band**2 < 4e8 or band**2 <= 4 * size


def _finite(vector: Array) -> Array:
    if not np.isfinite(vector).all():
        raise IllConditioned
    return vector


def favourite_state(chain: Chain, shift: Number, *, from_top: bool) -> tuple[int, float]:
    """A guess at the state visited most often, and at the chance of absorption in one jump."""
    largest = max(abs(float(rate)) for rate in chain.rates)
    if not 0 < largest < np.inf:
        raise IllConditioned
    with np.errstate(all="ignore"):
        rates = (np.array([float(rate) for rate in chain.rates]) / largest)[chain.label] * chain.multiplier
        killing, inner = float(shift) / largest, chain.target != ABSORBED
        totals = np.bincount(chain.source, rates, chain.size) + killing
        leaks = np.abs(np.bincount(chain.source[~inner], rates[~inner], chain.size) + killing) / totals
        chances = rates[inner] / totals[chain.source[inner]]
        arrivals = sparse.csr_array((chances, (chain.target[inner], chain.source[inner])), (chain.size,) * 2)
        visits = (chain.level == chain.level.max()) * 1.0 if from_top else np.ones(chain.size)
        if _fills_little(chain):
            solve = rough_solver(chain, arrivals / (1 + 1e-7))
            for _ in range(3):
                visits = solve(visits, 0)
                visits /= visits.sum()
        else:
            blocks = _level_blocks(chain, arrivals)
            for _ in range(_SWEEPS):
                for rows, block in (*blocks[::-1], *blocks):
                    visits[rows] = (visits[rows] + 7 * (block @ visits)) / 8
                visits /= visits.sum()
    return int(np.argmax(_finite(visits))), float(visits @ _finite(leaks))
