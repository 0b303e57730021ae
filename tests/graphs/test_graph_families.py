import pickle

import networkx as nx
import pytest

import fadeout as fo
from fadeout.graphs.graph import arcs, is_symmetric, position, positions

CASES = {
    "complete:1": nx.complete_graph(1),
    "complete:6": nx.complete_graph(6),
    "star:1": nx.star_graph(0),
    "star:6": nx.star_graph(5),
    "ring:3": nx.cycle_graph(3),
    "ring:8": nx.cycle_graph(8),
    "path:1": nx.path_graph(1),
    "path:5": nx.path_graph(5),
    "bipartite:2x5": nx.complete_bipartite_graph(2, 5),
    "grid:1x4": nx.grid_2d_graph(1, 4),
    "grid:4x1": nx.grid_2d_graph(4, 1),
    "grid:3x4": nx.grid_2d_graph(3, 4),
    "hypercube:1": nx.hypercube_graph(1),
    "hypercube:4": nx.hypercube_graph(4),
    "atlas:1": nx.empty_graph(1),
    "atlas:1252": nx.complete_graph(7),
    "petersen": nx.petersen_graph(),
}


@pytest.mark.parametrize("description", CASES)
def test_families_are_numbered_as_in_networkx(description):
    graph = fo.graph(description)
    expected = nx.convert_node_labels_to_integers(CASES[description], ordering="sorted")
    assert list(graph.labels) == sorted(expected)
    assert arcs(graph) == dict.fromkeys(expected.to_directed().edges, 1)
    assert graph.name == description
    assert pickle.loads(pickle.dumps(graph)) == graph


def test_a_family_is_a_description():
    graph = fo.graph("complete:1e12")
    assert graph.size == 10**12
    assert position(graph, "999999999999") == 10**12 - 1
    with pytest.raises(fo.LimitError):
        arcs(graph)


@pytest.mark.parametrize(
    "text", ["ring:2", "complete:0", "star", "star:2.5", "grid:3", "petersen:2", "path:-1", "atlas:0", "atlas:1253"]
)
def test_bad_descriptions(text):
    with pytest.raises(fo.InputError):
        fo.graph(text)


def test_numbers_and_their_texts_find_each_other():
    assert position(fo.graph([("1", "0")]), 0) == position(fo.graph([(1, 0)]), "0") == 1
    both = fo.graph([(0, "0")])
    assert (position(both, 0), position(both, "0")) == (0, 1)
    with pytest.raises(fo.InputError, match="no node"):
        position(fo.ring(3), 3)


def test_several_nodes():
    graph = fo.graph([("a", "b"), ("b", "c,d"), ("a", (0, 1))])
    assert positions(graph, "b, a") == positions(graph, ["b", "a"]) == (1, 0)
    assert (positions(graph, "c,d"), positions(graph, (0, 1))) == ((2,), (3,))


def test_direction_survives_the_way_back_to_networkx():
    graph = fo.graph([[0, 1], [2, 0]])
    assert not is_symmetric(graph)
    assert list(graph.to_networkx().edges(data="weight")) == [(0, 1, 1), (1, 0, 2)]
    assert not fo.ring(4).to_networkx().is_directed()
