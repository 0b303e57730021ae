"""A certified ball for the Perron root of an irreducible nonnegative matrix of balls.

For any positive x, the root lies between the least and the greatest of (Ax)_i / x_i (Collatz and
Wielandt). Floats find x on a logarithmic scale and Newton steps on ball residuals refine it. Where
the spectral gap is too small for floats, elimination on balls tests whether σI − A is an M-matrix.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Mapping, Sequence
from operator import mul
from typing import Any

from flint import arb, arb_mat, ctx

from fadeout.errors import LimitError
from fadeout.numeric.fields import Number, between
from fadeout.numeric.roots import increasing_zero

Rows = Sequence[Mapping[int, Number]]

MAX_DENSE_CORE = 300
_SMALL = 12
_MANY_BITS = 4000
_SLACK_BITS = 6
_CHEAP_PIVOT = 25


def perron_root(rows: Rows) -> Number:
    """``rows[i][j]`` is a nonzero entry. Works at flint's current precision."""
    sums = [sum(row.values(), arb(0)) for row in rows]
    enclosure = _hull(sums)
    if len(rows) == 1 or not enclosure.is_finite() or not all(entry > 0 for row in rows for entry in row.values()):
        return sums[0] if len(rows) == 1 else between(0, enclosure)
    floor = 4 * max((total.rad() / total.mid()).mid() for total in sums) + max(map(len, rows)) * arb(2) ** -ctx.prec
    tolerance = floor * 2**_SLACK_BITS
    if enclosure.rad() < tolerance * enclosure.mid():
        return enclosure
    if len(rows) > _SMALL and (ctx.prec < _MANY_BITS or len(rows) > 100):
        ratios = _refined_ratios(rows, tolerance)
        if ratios and (enclosure := _hull(ratios)).rad() < tolerance * enclosure.mid():
            return enclosure
        sums = ratios or sums
    low, high = min(total.lower() for total in sums), max(total.upper() for total in sums)
    # Odd margins keep the trial points off the eigenvalues of submatrices.
    margin = 1 + min(((high - low) / high).mid(), arb(1)) / arb.pi() + tolerance
    return increasing_zero(_m_matrix_test(rows), (low / margin).mid(), (high * margin**2).mid(), ctx.prec - 4)


def multiplier(rows: Rows) -> Callable[[Sequence[Number]], list[Number]]:
    """The function x -> Ax on balls, for a square matrix."""
    size = len(rows)
    if sum(map(len, rows)) > size * size // 8:
        matrix = dense(rows)
        return lambda vector: (matrix * arb_mat(size, 1, vector)).entries()
    return lambda vector: [sum(map(mul, row.values(), map(vector.__getitem__, row)), arb(0)) for row in rows]


def dense(rows: Rows, kind: Any = arb_mat) -> Any:
    matrix = kind(len(rows), len(rows))
    for i, row in enumerate(rows):
        for j, entry in row.items():
            matrix[i, j] = entry
    return matrix


def _hull(values: Sequence[Number]) -> Number:
    if not all(value.is_finite() for value in values):
        return arb("nan")
    return between(min(value.lower() for value in values), max(value.upper() for value in values))


def rough_log(entry: Number) -> float:
    """Of a positive ball, which may lie far outside the range of floats."""
    rough = float(entry)
    return math.log(rough) if 1e-300 < rough < 1e300 else float(entry.mid().log())


class _Balanced:
    """The float matrix a_ij x_j / (x_i unit), for a vector x that is kept as its logarithms."""

    def __init__(self, rows: Rows) -> None:
        import numpy as np

        lengths = list(map(len, rows))
        self.size, self.starts = len(rows), np.concatenate([[0], np.cumsum(lengths)])
        self.i = np.repeat(np.arange(self.size), lengths)
        self.j = np.array([j for row in rows for j in row])
        self.entries = np.array([rough_log(entry) for row in rows for entry in row.values()])
        self.logs, self.log_unit = np.zeros(self.size), 0.0
        self.rescale(np.ones(self.size))

    def rescale(self, factors: Any) -> None:
        import numpy as np
        from scipy.sparse import csr_array

        change = np.log(factors / factors.max())
        self.logs += change
        self.entries += change[self.j] - change[self.i]
        top = self.entries.max()
        self.entries -= top
        self.log_unit += top
        self.matrix = csr_array((np.exp(self.entries), self.j.copy(), self.starts), shape=(self.size, self.size))
        self.sums = self.matrix.sum(axis=1)
        self.spread = 1 - self.sums.min() / self.sums.max()

    def power_steps(self) -> None:
        import numpy as np

        for _ in range(min(20, 1 + 3_000_000 // len(self.j))):
            vector, top = np.ones(self.size), self.sums.max()
            for _ in range(60):
                vector = self.matrix @ vector / top + vector / 4
            before = self.spread
            self.rescale(vector)
            if self.spread < 1e-12 or before * 0.9 < self.spread < 0.5:
                return

    def inverse_steps(self) -> None:
        """Noda's iteration. Once the root has settled, a point source gives the far tails at once."""
        import numpy as np
        from scipy.sparse import eye_array

        from fadeout.graphs.float_solver import FloatSolver

        previous = math.inf
        for _ in range(150):
            if self.spread < 1e-11:
                return
            top = self.sums.max()
            shifted = top * (1 + 1e-13) * eye_array(self.size) - self.matrix
            solver, source = FloatSolver(shifted, iterate=False), np.ones(self.size)
            found = solver.solve(source)
            if previous - (previous := math.log(top) + self.log_unit) < 1e-11 and self.spread > 1e-3:
                weights = found * FloatSolver(shifted.T, iterate=False).solve(source)
                found = np.maximum(solver.solve(1.0 * (weights == weights.max())), 0)
            if not (np.isfinite(found).all() and found.min() >= 0 and found.max() > 0):
                return
            self.rescale(found / found.max() + 1e-250)


def _refined_ratios(rows: Rows, tolerance: Number) -> list[Number] | None:
    """The Collatz-Wielandt ratios of the best vector that float corrections reach."""
    import numpy as np
    from scipy.sparse import csr_array, eye_array, hstack

    from fadeout.graphs.float_solver import FloatSolver

    balanced, size = _Balanced(rows), len(rows)
    balanced.power_steps()
    balanced.inverse_steps()
    if not balanced.spread < 1e-6:
        return None
    # The unknowns are the relative changes of x, but for its first entry, and the change of the root.
    shifted = (balanced.sums.mean() * eye_array(size) - balanced.matrix).tocsc()
    solver = FloatSolver(hstack([csr_array(np.ones((size, 1))), shifted[:, 1:]]))
    times, unit = multiplier(rows), arb(balanced.log_unit).exp()
    vector = [arb(log).exp().mid() for log in balanced.logs.tolist()]
    best, width, setbacks = None, arb("inf"), 0
    while setbacks < 3:
        ratios = [image / entry for image, entry in zip(times(vector), vector, strict=True)]
        hull = _hull(ratios)
        if hull.rad() < tolerance * hull.mid():
            return ratios
        setbacks += not hull.rad() < width / 16
        if hull.rad() < width:
            best, width = ratios, hull.rad()
        changes = solver.solve_balls([(ratio - ratios[0]) / unit for ratio in ratios])
        if changes is None or not all(abs(change) < 0.5 for change in changes[1:]):
            break
        vector[1:] = [(entry + entry * change).mid() for entry, change in zip(vector[1:], changes[1:], strict=True)]
    return best


def _elimination_order(rows: Rows) -> list[int]:
    """The nodes that can be eliminated with little fill, cheapest first."""
    around = [set(row) - {i} for i, row in enumerate(rows)]
    for i, row in enumerate(rows):
        for j in set(row) - {i}:
            around[j].add(i)
    heap = sorted((len(others), i) for i, others in enumerate(around))
    order: dict[int, None] = {}
    while heap and heap[0][0] ** 2 <= _CHEAP_PIVOT:
        degree, k = heapq.heappop(heap)
        if k not in order and degree == len(around[k]):
            order[k] = None
            for i in around[k]:
                around[i] |= around[k]
                around[i] -= {i, k}
                heapq.heappush(heap, (len(around[i]), i))
    return list(order)


def _m_matrix_test(rows: Rows) -> Callable[[Number], Number]:
    """A function with the proved sign of σ − ρ, and the size of 1 / 1'(σI − A)⁻¹1, which is smooth at ρ."""
    order, size = _elimination_order(rows), len(rows)
    core = sorted(set(range(size)) - set(order))
    if len(core) > MAX_DENSE_CORE:
        raise LimitError(
            "the two largest eigenvalues are too close to separate in a matrix this large; "
            f"ask for fewer digits, or use at most {MAX_DENSE_CORE} densely joined nodes"
        )

    def test(shift: Number) -> Number:
        left = [dict(row) for row in rows]
        into: list[set[int]] = [set() for _ in rows]
        for i, row in enumerate(rows):
            for j in row:
                into[j].add(i)
        source, sink, total = [arb(1)] * size, [arb(1)] * size, arb(0)
        below = False
        for k in order:
            row, pivot = left[k], shift - left[k].pop(k, 0)
            if not (pivot > 0 or pivot < 0):
                return arb(-1) if below else arb(0, 1)
            below = below or pivot < 0
            total += sink[k] * source[k] / pivot
            for j, entry in row.items():
                into[j].discard(k)
                sink[j] += sink[k] * entry / pivot
            for i in into[k] - {k}:
                factor = left[i].pop(k) / pivot
                source[i] += factor * source[k]
                for j, entry in row.items():
                    left[i][j] = left[i].get(j, 0) + factor * entry
                    into[j].add(i)
        if core:
            matrix = arb_mat([[shift * (i == j) - left[i].get(j, 0) for j in core] for i in core])
            solution = matrix.solve(arb_mat([[source[i]] for i in core]), nonstop=True).entries()
            below = below or any(entry < 0 for entry in solution)
            if not below and not all(entry > 0 for entry in solution):
                return arb(0, 1)
            total += sum(sink[i] * entry for i, entry in zip(core, solution, strict=True))
        magnitude = abs(1 / total.mid()).mid()
        return (-1 if below else 1) * (magnitude if magnitude > 0 else arb(1))

    return test
