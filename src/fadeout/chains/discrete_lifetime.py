"""Float estimates for chains that live very long. They choose scales, methods and refusals, and prove nothing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from fadeout.errors import LimitError
from fadeout.graphs.perron import Rows, rough_log
from fadeout.graphs.spectral import submatrix
from fadeout.numeric.fields import Number

MAX_SEARCH_WORK = 2e11
"""Transitions, times the squared bits of the number of steps."""
_FEW_TRANSITIONS = 50_000
_MAX_STEPS = 300
_DISCOUNT = 1e-9


def float_matrix(rows: Rows) -> Any:
    import numpy as np

    matrix = np.zeros((len(rows), len(rows)))
    for i, row in enumerate(rows):
        matrix[i, list(row)] = list(map(float, row.values()))
    return matrix


def visits(matrix: Any) -> Any:
    """The mean visits to each state in about 10⁹ steps, summed over the starts."""
    import numpy as np

    return np.linalg.solve((1 + _DISCOUNT) * np.eye(len(matrix)) - matrix.T, np.ones(len(matrix)))


def is_long_lived(rows: Rows) -> bool:
    return bool(visits(float_matrix(rows)).sum() > 0.5 / _DISCOUNT)


def log_solution(rows: Rows, log_shift: float, rhs: Sequence[Number]) -> Any:
    """Roughly log x, where (σI − Q)x = b ≥ 0. None unless x is positive and its series soon settles."""
    import numpy as np

    matrix = np.full((len(rows), len(rows)), -np.inf)
    for i, row in enumerate(rows):
        matrix[i, list(row)] = list(map(rough_log, row.values()))
    logs = source = np.array([rough_log(b) if b > 0 else -np.inf for b in rhs])
    with np.errstate(all="ignore"):
        for _ in range(_MAX_STEPS):
            terms = matrix + logs
            top = np.maximum(terms.max(axis=1), -1e300)
            image = top + np.log(np.exp(np.maximum(terms - top[:, None], -60)).sum(axis=1))
            before, logs = logs, np.logaddexp(source, image) - log_shift
            if logs.min() > -1e299 and (logs - before).max() < 0.02:
                return logs
    return None


def require_searchable(rows: Rows, exits: Sequence[Number], chance: Number, start: int | None) -> None:
    """Refuses if the step by which the chain has ended with this chance has too many digits to search for."""
    transitions = sum(map(len, rows))
    if transitions < _FEW_TRANSITIONS or not chance > 0 or not is_long_lived(rows):
        return
    pin = int(visits(float_matrix(rows)).argmax())
    others = [i for i in range(len(rows)) if i != pin]
    found = log_solution(submatrix(rows, others), 0.0, [exits[i] for i in others])
    if found is None:
        return
    ending = dict(zip(others, found.tolist(), strict=True))
    if start is not None and start != pin and rough_log(chance) < ending[start] + 0.2:
        return
    ways = [rough_log(entry) + ending[j] for j, entry in rows[pin].items() if j != pin]
    leak = max([*ways, rough_log(exits[pin]) if exits[pin] > 0 else -math.inf])
    bits = (rough_log(chance) - leak) / math.log(2)
    if math.sqrt(MAX_SEARCH_WORK / transitions) < bits < math.inf:
        raise LimitError(
            f"the number of steps has about {int(bits * math.log10(2)):,} digits, too many to find on "
            f"{len(rows):,} states; ask for the mean or the decay rate, or use a smaller graph"
        )
