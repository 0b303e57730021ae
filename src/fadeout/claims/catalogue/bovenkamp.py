"""Recursions and matrices of van de Bovenkamp and Van Mieghem, as printed and with their numbering."""

from __future__ import annotations

from math import factorial, prod

from flint import arb, fmpq, fmpq_mat

from fadeout.claims.catalogue.arguments import fractions, in_field, whole
from fadeout.graphs.graph import Graph
from fadeout.numeric.evaluation import require_balls
from fadeout.numeric.fields import Field, Number
from fadeout.numeric.formula import Formula


def _x(size: int, tau: Number) -> dict[int, Number]:
    x = {1: tau**0}
    for j in range(1, size):
        x[j + 1] = x[j] * (size - j) * tau + 1
    return x


def x_j(field: Field, graph: Graph, tau: Formula, j: Formula) -> Number:
    """The term x_j of the recursion (4)."""
    return _x(graph.size, field.of(tau))[whole(j)]


def recursion_sum(field: Field, graph: Graph, tau: Formula) -> Number:
    """The sum (3) over the recursion (4)."""
    return sum(term / j for j, term in _x(graph.size, field.of(tau)).items())


def _pivots(size: int, tau: Number) -> dict[int, Number]:
    d = {1: tau**0, 2: 1 + (size - 1) * tau}
    for k in range(3, size + 2):
        d[k] = (k - 1) * (1 + (size - k + 1) * tau) - (k - 1) * (k - 2) * (size - k + 2) * tau / d[k - 1]
    return d


def elimination(field: Field, graph: Graph, tau: Formula) -> Number:
    """The ratio (A2) of the recursions (A1) and (A3)."""
    d, b = _pivots(graph.size, field.of(tau)), field.of(0)
    for k in range(2, graph.size + 2):
        b = 1 + (k - 1) / d[k - 1] * b
    return b / d[graph.size + 1]


def pivot_product(field: Field, graph: Graph, tau: Formula, j: Formula) -> Number:
    """The product p_j of the pivots d_2 to d_j."""
    d = _pivots(graph.size, field.of(tau))
    return prod((d[i] for i in range(2, whole(j) + 1)), start=field.of(1))


def _products(field: Field, graph: Graph, tau: Formula) -> dict[int, Number]:
    return {j: pivot_product(field, graph, tau, Formula.of(j)) for j in range(1, graph.size + 2)}


def sum_of_products(field: Field, graph: Graph, tau: Formula) -> Number:
    """The sum (C2)."""
    size, p = graph.size, _products(field, graph, tau)
    return sum(factorial(size) * p[size - j] / (factorial(size - j) * p[size + 1]) for j in range(size))


def sum_over_factorials(field: Field, graph: Graph, tau: Formula) -> Number:
    """The sum (C6)."""
    p = _products(field, graph, tau)
    return sum(p[k] / factorial(k) for k in range(1, graph.size + 1))


def star_recursion(field: Field, graph: Graph, beta: Formula, delta: Formula) -> Number:
    """The ratio b_2N/d_2N from the recursions of Appendix B, with b_3 = 1."""
    size, infect, cure = graph.size, field.of(beta), field.of(delta)
    d = {k: (k - 1) * (cure + infect) / 2 for k in range(3, 2 * size, 2)} | {2: cure + (size - 1) * infect}
    m, b = {4: -infect}, {2: field.of(1), 3: field.of(1)}
    for k in range(4, 2 * size + 1):
        half = k // 2
        if k % 2:
            b[k] = 1 + half * cure / d[k - 2] * (b[k - 2] - m[k - 1] / d[k - 1] * b[k - 1])
            continue
        link = (half - 1) * (size - half + 1) * infect * cure / d[k - 2]
        if k > 4:
            m[k] = -(half - 1) * infect + link * m[k - 2] / d[k - 3]
        d[k] = half * cure + (size - half) * infect - link + cure * m[k] / d[k - 1]
        b[k] = 1 + (half - 1) * cure / d[k - 2] * b[k - 2] + cure / d[k - 1] * b[k - 1]
    return b[2 * size] / d[2 * size]


def _star_matrix(size: int, beta: fmpq) -> dict[int, dict[int, fmpq]]:
    """Minus the generator, without the absorbing state 1. State 2i + 1 has i infected leaves, 2i + 2 the hub too."""
    rows = {}
    for state in range(2, 2 * size + 1):
        leaves, hub = divmod(state - 1, 2)
        moves = {state - 2: fmpq(leaves)}
        moves |= {state - 1: fmpq(1), state + 2: (size - 1 - leaves) * beta} if hub else {state + 1: leaves * beta}
        rows[state] = {k: -moves.get(k, fmpq(0)) for k in range(2, 2 * size + 1)} | {state: sum(moves.values())}
    return rows


def eliminated_entry(field: Field, graph: Graph, beta: Formula, k: Formula, sign: Formula) -> Number:
    """The entry (k + 2, k) after adding sign (k + 1)/(2 d_k) times row k to row k + 2."""
    rate, direction = fractions(beta, sign)
    rows, column = _star_matrix(graph.size, rate), whole(k)
    for pivot in range(2, column):
        for below in range(pivot + 1, 2 * graph.size + 1):
            factor = rows[below][pivot] / rows[pivot][pivot]
            rows[below] = {j: entry - factor * rows[pivot][j] for j, entry in rows[below].items()}
    d_k = (column - 1) * (1 + rate) / 2
    return in_field(field, rows[column + 2][column] + direction * (column + 1) / (2 * d_k) * rows[column][column])


def _generator(size: int, tau: fmpq) -> fmpq_mat:
    """On the complete graph, over 0 to N infected."""
    generator = fmpq_mat(size + 1, size + 1)
    for k in range(1, size + 1):
        generator[k, k - 1], generator[k, k] = k, -k - k * (size - k) * tau
        if k < size:
            generator[k, k + 1] = k * (size - k) * tau
    return generator


def _rates(field: Field, graph: Graph, tau: Formula) -> list[arb]:
    """The nonzero eigenvalues of minus the generator, which are real and simple, smallest first."""
    require_balls(field, "an eigenvalue")
    roots = (-_generator(graph.size, *fractions(tau))).charpoly().right_shift(1).complex_roots()
    return sorted((root.real for root, _ in roots), key=arb.mid)


def faster_modes(field: Field, graph: Graph, tau: Formula) -> Number:
    """The sum of the reciprocals of the eigenvalues of -Q after the smallest nonzero one."""
    return sum((1 / rate for rate in _rates(field, graph, tau)[1:]), arb(0))


def exponential_sum(field: Field, graph: Graph, tau: Formula, s: Formula) -> Number:
    """The Laplace transform of a sum of exponential times whose rates are the nonzero eigenvalues of -Q."""
    return prod(rate / (rate + field.of(s)) for rate in _rates(field, graph, tau))


def _uniformised(size: int, tau: Formula, phi: Formula) -> fmpq_mat:
    rate, clock = fractions(tau, phi)
    step = _generator(size, rate) / clock
    for k in range(size + 1):
        step[k, k] += 1
    return step


def not_absorbed(field: Field, graph: Graph, tau: Formula, phi: Formula, k: Formula) -> Number:
    """One minus the entry (N + 1, 1) of P^k, for the chain uniformised at rate phi."""
    return in_field(field, 1 - (_uniformised(graph.size, tau, phi) ** whole(k))[graph.size, 0])


def steps_at_least(field: Field, graph: Graph, tau: Formula, phi: Formula, k: Formula) -> Number:
    """The probability that the uniformised chain takes k steps or more, by first-step analysis."""
    step, alive = _uniformised(graph.size, tau, phi), range(1, graph.size + 1)
    chance = dict.fromkeys(alive, fmpq(1))
    for _ in range(whole(k) - 1):
        chance = {i: sum(step[i, j] * chance[j] for j in alive) for i in alive}
    return in_field(field, chance[graph.size])
