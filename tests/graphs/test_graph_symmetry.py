from itertools import combinations
from math import factorial, prod

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networkx.algorithms.isomorphism import DiGraphMatcher

import fadeout as fo
from fadeout.graphs.symmetry import automorphisms, class_symmetries, is_edge_transitive, twin_classes

ATLAS = nx.graph_atlas_g()[1:209]  # every graph of up to 6 nodes


def every_automorphism(graph, colours):
    network = graph.to_networkx().to_directed()
    nx.set_node_attributes(network, dict(enumerate(colours)), "colour")
    matcher = DiGraphMatcher(network, network, dict.__eq__, dict.__eq__)
    return {tuple(image[node] for node in range(graph.size)) for image in matcher.isomorphisms_iter()}


def generated(generators, size):
    group, frontier = set(), {tuple(range(size))}
    while frontier:
        group |= frontier
        frontier = {tuple(image[i] for i in element) for element in frontier for image in generators} - group
    return group


def check_against_networkx(graph, colours):
    group = every_automorphism(graph, colours)
    assert generated(automorphisms(graph, colours), graph.size) == group
    classes = twin_classes(graph, colours)
    assert sorted(node for members in classes for node in members) == list(range(graph.size))
    for u, v in combinations(range(graph.size), 2):
        swap = tuple({u: v, v: u}.get(node, node) for node in range(graph.size))
        assert (swap in group) == any(u in members and v in members for members in classes)
    among_classes = generated(class_symmetries(graph, classes, colours), len(classes))
    assert len(among_classes) * prod(factorial(len(members)) for members in classes) == len(group)


def test_all_small_graphs():
    for network in ATLAS:
        check_against_networkx(fo.graph(network), [0] * len(network))


@settings(max_examples=100)
@given(st.data())
def test_weights_directions_and_colours(data):
    # Nodes of one kind start out as twins, so that most examples have some symmetry.
    kinds = data.draw(st.lists(st.integers(0, 2), min_size=1, max_size=5))
    between = data.draw(st.lists(st.integers(0, 2), min_size=9, max_size=9))
    rows = [[between[3 * a + b] * (u != v) for v, b in enumerate(kinds)] for u, a in enumerate(kinds)]
    if len(kinds) > 1:
        rows[0][1] += data.draw(st.integers(0, 1))
    colours = [data.draw(st.sampled_from("aaab")) for _ in kinds]
    check_against_networkx(fo.graph(rows), colours)


def test_edge_transitivity_of_all_small_graphs():
    for network in filter(nx.number_of_edges, ATLAS):
        graph = fo.graph(network)
        u, v = next(iter(network.edges))
        orbit = {frozenset((image[u], image[v])) for image in every_automorphism(graph, [0] * graph.size)}
        assert is_edge_transitive(graph) == (len(orbit) == network.number_of_edges())


@pytest.mark.parametrize(("source", "expected"), [("petersen", True), ([(0, 1, 1), (1, 2, 2)], False)])
def test_edge_transitivity_respects_weights(source, expected):
    assert is_edge_transitive(fo.graph(source)) == expected
