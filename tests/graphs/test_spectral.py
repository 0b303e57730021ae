from fractions import Fraction

import mpmath
import networkx
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from fadeout.graphs import families
from fadeout.graphs.equitable import equitable_classes
from fadeout.graphs.graph import arcs
from fadeout.graphs.spectral import graph_spectral_radius, spectral_radius
from fadeout.numeric.evaluation import NoExactForm, evaluate
from fadeout.numeric.formula import Formula


def radius(size, entries, digits=None):
    return evaluate(lambda field: spectral_radius(size, entries, field), digits, digits is None)


def both_ways(graph):
    return len(graph), {arc: 1 for u, v in graph.edges for arc in ((u, v), (v, u))}


def assert_rounds(result, truth):
    with mpmath.workdps(result.digits + 30):
        assert abs(mpmath.mpf(str(result)) - truth()) <= truth() * 5 * mpmath.mpf(10) ** -result.digits


@given(st.dictionaries(st.tuples(st.integers(0, 5), st.integers(0, 5)), st.fractions(0, 9, max_denominator=5)))
def test_any_small_matrix_agrees_with_its_characteristic_polynomial(entries):
    matrix = sympy.Matrix(6, 6, lambda i, j: sympy.Rational(entries.get((i, j), 0)))
    root = max(sympy.Poly(matrix.charpoly()).real_roots())
    assert_rounds(radius(6, entries, 40), lambda: mpmath.mpf(str(root.evalf(60))))
    assert abs(sympy.N(radius(6, entries), 50) - root.evalf(50)) < 1e-45


def test_a_long_path_with_a_tiny_gap():
    assert_rounds(radius(*both_ways(networkx.path_graph(2000)), 60), lambda: 2 * mpmath.cos(mpmath.pi / 2001))


@pytest.mark.parametrize("weight", [lambda i: 1 + i * i % 7, lambda i: 1 if i < 200 else 10**6 + 1])
def test_a_directed_cycle_has_the_geometric_mean_of_its_weights(weight):
    entries = {(i, (i + 1) % 400): weight(i) for i in range(400)}
    assert_rounds(radius(400, entries, 40), lambda: mpmath.root(mpmath.fprod(entries.values()), 400))


def test_a_perron_vector_whose_entries_underflow_floats():
    # On an endless tail the entries fall by the factor q, and the root is q + 1/q.
    def truth():
        q = 14 + mpmath.sqrt(224)
        return q + 1 / q

    assert_rounds(radius(*both_ways(networkx.lollipop_graph(30, 600)), 50), truth)


def test_two_almost_equal_eigenvalues():
    graph = networkx.barbell_graph(8, 30)
    graph.add_edge(20, 46)
    size, entries = both_ways(graph)
    polynomial = sympy.Poly(sympy.Matrix(size, size, lambda i, j: entries.get((i, j), 0)).charpoly()).to_field()
    found, margin = sympy.Rational(str(radius(size, entries, 80))), sympy.Rational(1, 10**79)
    assert polynomial.eval(found - margin) < 0
    assert all(coefficient > 0 for coefficient in polynomial.shift(found + margin).all_coeffs())


def test_a_large_graph_with_hubs_agrees_with_power_iteration():
    graph = networkx.barabasi_albert_graph(700, 4, seed=1)
    vector = [1] * 700
    for _ in range(400):
        before, vector = vector, [sum(vector[j] for j in graph[i]) for i in range(700)]
    assert_rounds(radius(*both_ways(graph), 30), lambda: mpmath.mpf(vector[0]) / before[0])


def test_exact_roots():
    x, y = Formula.parse("x"), Formula.parse("y")
    assert radius(3, {(0, 1): 1, (1, 2): 1}) == 0
    assert radius(4, {(0, 1): 1, (1, 0): 2, (1, 2): 9, (2, 3): Fraction(1, 2), (3, 2): 8}) == 2
    assert radius(100, {(i, (i + 1) % 100): 4 if i < 50 else 1 for i in range(100)}) == 2
    assert str(radius(*both_ways(networkx.path_graph(4)))) == "(1 + sqrt(5))/2"
    shifted = {(0, 1): x, (1, 0): x, (1, 2): x, (2, 1): x, (0, 0): y, (1, 1): y, (2, 2): y}
    assert str(radius(3, shifted)) == "sqrt(2)*x + y"
    with pytest.raises(NoExactForm):
        radius(*both_ways(networkx.path_graph(300)))


@pytest.mark.parametrize(
    "text",
    ["complete:1", "complete:6", "star:8", "ring:7", "path:1", "path:9", "bipartite:2x3", "grid:2x5", "hypercube:3"],
)
def test_the_closed_forms_of_families_match_their_edges(text):
    graph = families.described_family(text)
    closed = evaluate(lambda field: graph_spectral_radius(graph, field), 40, False)
    assert Fraction(str(closed)) == Fraction(str(radius(graph.size, arcs(graph), 40)))


@given(st.dictionaries(st.tuples(st.integers(0, 8), st.integers(0, 8)), st.integers(0, 1), max_size=14))
def test_equitable_classes_match_plain_colour_refinement(entries):
    rows = [{j: kind for (i, j), kind in entries.items() if i == node} for node in range(9)]
    colours = [0] * 9
    for _ in rows:
        seen = [(colours[i], sorted((colours[j], kind) for j, kind in row.items())) for i, row in enumerate(rows)]
        colours = [seen.index(view) for view in seen]
    classes = equitable_classes(rows)
    assert [classes.index(found) for found in classes] == colours
