"""Steps of Bhimaraju, Chatterjee and Varshney. In their matrix G, the entry (u, v) is the weight from v to u."""

from __future__ import annotations

from fractions import Fraction

from flint import acb, arb, arb_mat
from mpmath.ctx_mp import MPContext

from fadeout.claims.catalogue.arguments import whole
from fadeout.graphs.graph import Graph, arcs
from fadeout.graphs.spectral import spectral_radius
from fadeout.numeric import inputs
from fadeout.numeric.evaluation import require_balls
from fadeout.numeric.fields import Field, Number
from fadeout.numeric.formula import Formula

_QUADRUPLE_BITS = 113


def time_above(field: Field, alpha: Formula, level: Formula) -> Number:
    """The integral over t of P(X(t) > level), from one case, by Kendall's law for X(t) at recovery rate 1."""
    rate, power = require_balls(field, "an integral").of(alpha), whole(level)

    # With u = exp((alpha - 1) t) the integrand is a rational function, so it has no branch cut.
    def integrand(u: acb, analytic: bool) -> acb:
        return (rate * (1 - u)) ** power / (1 - rate * u) ** (power + 1)

    return acb.integral(integrand, 0, 1).real


def expected_cases(field: Field, graph: Graph, beta: Formula, delta: Formula, t: Formula, node: Formula) -> Number:
    """E[X(t)] from one case at a node, by the matrix exponential of the mean dynamics."""
    require_balls(field, "a matrix exponential")
    drift = arb_mat(graph.size, graph.size)
    for (source, target), weight in arcs(graph).items():
        drift[target, source] = field.of(beta * weight * t)
    for place in range(graph.size):
        drift[place, place] -= field.of(delta * t)
    flow = drift.exp()
    return sum((flow[place, whole(node)] for place in range(graph.size)), arb(0))


def radius(field: Field, graph: Graph) -> Number:
    """The spectral radius of G."""
    return spectral_radius(graph.size, arcs(graph), field)


def _pairs(graph: Graph) -> dict[tuple[int, int], tuple[Fraction, Fraction]]:
    weights, zero = arcs(graph), Fraction(0)
    joined = {pair for u, v in weights for pair in ((u, v), (v, u))}
    return {(u, v): (weights.get((u, v), zero), weights.get((v, u), zero)) for u, v in joined}


def arithmetic_radius(field: Field, graph: Graph) -> Number:
    """The spectral radius of the mean of G and its transpose."""
    return spectral_radius(graph.size, {pair: (a + b) / 2 for pair, (a, b) in _pairs(graph).items()}, field)


def geometric_radius(field: Field, graph: Graph) -> Number:
    """The spectral radius of the entrywise geometric mean of G and its transpose."""
    entries = {pair: Formula.parse("sqrt(x)", x=a * b) for pair, (a, b) in _pairs(graph).items()}
    return spectral_radius(graph.size, entries, field)


def shifted_radius(field: Field, graph: Graph, diagonal: str) -> Number:
    """The spectral radius of G plus a diagonal matrix."""
    entries = {(i, i): inputs.real(text, "the diagonal") for i, text in enumerate(diagonal.split(","))}
    return spectral_radius(graph.size, {**arcs(graph), **entries}, field)


def forward_increment(field: Field, k: Formula, n: Formula) -> Number:
    """S_n for the rate k/n, by running (9) forward in 128-bit floating point."""
    floats = MPContext()
    floats.prec = _QUADRUPLE_BITS
    rate = floats.mpf(whole(k))
    increment = floats.expm1(rate) / rate
    for cases in range(1, whole(n)):
        increment = (increment - floats.one / cases) / (rate / cases)
    return field.of(inputs.real(increment, "the increment"))
