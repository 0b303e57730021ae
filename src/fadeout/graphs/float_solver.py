"""Linear solves in floats. They only propose corrections, which the caller checks on balls."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arb
from scipy import linalg, sparse
from scipy.sparse.linalg import gmres, splu

from fadeout.numeric.fields import Number

_ALWAYS_DENSE = 300


class FloatSolver:
    """Solves with a sparse matrix: by GMRES while that converges quickly, else by LU. Failure gives NaN."""

    def __init__(self, matrix: Any, *, iterate: bool = True) -> None:
        self.matrix = sparse.csc_array(matrix)
        size = matrix.shape[0]
        self.dense = size <= _ALWAYS_DENSE or self.matrix.nnz > size * size // 20
        self.iterate = iterate and not self.dense
        self.factored: Callable[[Any], Any] | None = None

    def solve(self, rhs: Any) -> Any:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            if self.iterate:
                found, failed = gmres(self.matrix, rhs, rtol=1e-11, restart=60, maxiter=4)
                if not failed:
                    return found
                self.iterate = False
            self.factored = self.factored or self._factor()
            return self.factored(rhs)

    def solve_balls(self, rhs: list[Number]) -> list[Number] | None:
        """The same for a right-hand side of any magnitude."""
        scale = max(abs(entry.mid()) for entry in rhs)
        if scale == 0:
            return [arb(0)] * len(rhs)
        found = self.solve(np.array([float(entry.mid() / scale) for entry in rhs]))
        return [scale * entry for entry in found.tolist()] if np.isfinite(found).all() else None

    def _factor(self) -> Callable[[Any], Any]:
        if self.dense:
            factors = linalg.lu_factor(self.matrix.toarray(), check_finite=False)
            return lambda rhs: linalg.lu_solve(factors, rhs, check_finite=False)
        try:
            return splu(self.matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.001).solve
        except RuntimeError:
            return lambda rhs: rhs * np.nan
