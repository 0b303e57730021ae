"""Symmetries of a graph that keep its weights, its directions and any colours given to its nodes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence

from fadeout.graphs.graph import Arcs, Graph, arcs

Colours = Sequence[Hashable] | None


def automorphisms(graph: Graph, colours: Colours = None) -> list[list[int]]:
    """Generators of the automorphism group, each as the list of the nodes' images."""
    return _generators(arcs(graph), colours or [0] * graph.size)


def twin_classes(graph: Graph, colours: Colours = None) -> list[list[int]]:
    """Classes of nodes that can be permuted freely among themselves, such as a star's leaves."""
    outgoing: list[dict[int, int]] = [{} for _ in range(graph.size)]
    incoming: list[dict[int, int]] = [{} for _ in range(graph.size)]
    kinds: dict[tuple[int, int], int] = {}
    for (u, v), weight in arcs(graph).items():
        outgoing[u][v] = incoming[v][u] = kinds.setdefault(weight.as_integer_ratio(), len(kinds))
    looks = [hash(tuple(sorted(row.values()))) for row in outgoing]

    # Twins joined with weight w look alike once each is given a loop of that weight.
    alike = defaultdict(list)
    for node in range(graph.size):
        joins = {kind for other, kind in outgoing[node].items() if looks[other] == looks[node]}
        for loop in [{}, *({node: kind} for kind in joins)]:
            around = (frozenset((side[node] | loop).items()) for side in (outgoing, incoming))
            alike[colours[node] if colours else 0, *around].append(node)
    classes = [members for members in alike.values() if len(members) > 1]
    placed = {node for members in classes for node in members}
    return sorted(classes + [[node] for node in range(graph.size) if node not in placed])


def class_symmetries(graph: Graph, classes: Sequence[Sequence[int]], colours: Colours = None) -> list[list[int]]:
    """Generators of the permutations of twin classes that come from automorphisms."""
    weights = class_weights(graph, classes)
    kinds = [(len(c), weights.get((i, i)), colours[c[0]] if colours else 0) for i, c in enumerate(classes)]
    return _generators({(i, j): weight for (i, j), weight in weights.items() if i != j}, kinds)


def class_weights(graph: Graph, classes: Sequence[Sequence[int]]) -> Arcs:
    """``(i, j) -> w``: the weight from any node of twin class i to any other node of class j."""
    class_of = {node: i for i, members in enumerate(classes) for node in members}
    return {(class_of[u], class_of[v]): weight for (u, v), weight in arcs(graph).items()}


def is_edge_transitive(graph: Graph) -> bool:
    """Whether automorphisms carry one edge of an undirected graph to every other."""
    edges = {frozenset(arc) for arc in arcs(graph)}
    generators, frontier = automorphisms(graph), list(edges)[:1]
    reached = set(frontier)
    for edge in frontier:
        images = {frozenset(image[node] for node in edge) for image in generators} - reached
        reached |= images
        frontier.extend(images)
    return reached == edges


def _generators(weights: Arcs, colours: Sequence[Hashable]) -> list[list[int]]:
    import igraph

    size, edges = len(colours), list(weights)
    kinds: list[Hashable] = [("node", colour) for colour in colours]
    if len(set(weights.values())) > 1:
        # igraph colours nodes alone, so each arc gets a node of its own in the middle.
        edges = [half for k, (u, v) in enumerate(weights) for half in ((u, size + k), (size + k, v))]
        kinds += [("arc", weight) for weight in weights.values()]
    numbers = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
    coloured = igraph.Graph(n=len(kinds), edges=edges, directed=True)
    return [image[:size] for image in coloured.automorphism_group(color=[numbers[kind] for kind in kinds])]
